"""Traces that have been edited, damaged or made of several searches."""

import os

import pytest

import distcsp


@pytest.fixture
def path(tmp_path):
    distcsp.simulate("queens", parameters={"n": 4}, algorithm="abt", trace=tmp_path / "run.trace")
    return tmp_path / "run.trace"


def read(path):
    trace = distcsp.read_trace(path)
    return list(trace.messages()), trace.result


@pytest.mark.parametrize("ending", [b"\r\n", b"\n\n", b" \n\t", b"\r\n \r\n"])
def test_white_space_and_a_byte_order_mark_change_nothing(path, ending):
    expected = read(path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", ending))
    assert read(path) == expected


@pytest.mark.parametrize(
    "message",
    [
        "0,4,0",
        "0,0,4",
        "0,0,0.5",
        '0,"q0",0',
        "1,[0]",
        "1,[-1,0]",
        "1,[0,4]",
        "1,7",
        "-1,0",
        "9",
        "",
    ],
)
def test_a_message_about_nothing_in_the_problem_is_blamed(path, message):
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines[:4], f"[0,1,0,1,1,[{message}]]\n", *lines[4:]]))
    with pytest.raises(distcsp.InputError, match=":5: the trace is damaged"):
        read(path)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda whole: whole * 2, "holds one run"),
        (lambda whole: whole.decode().encode("utf-16"), "is in UTF-16"),
        (lambda whole: whole.replace(b'"sat"}\n', b'"sat"}\n[0,1,0,1,1,[0,0,0]]\n'), "outside any"),
        (lambda whole: whole.replace(b'{"status":"sat"}', b'{"status":7}'), "damaged"),
        (lambda whole: whole.replace(b'"format":2,"trace"', b'"trace"'), "not a distcsp trace"),
        (lambda whole: whole.replace(b']],"",', b']],"{0.x}",'), ":2: .* which is no field"),
        (lambda whole: whole.replace(b']],"",', b"]],7,"), ":2: the trace is damaged"),
    ],
)
def test_a_file_that_is_not_one_trace_is_refused(path, change, complaint):
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(distcsp.InputError, match=complaint):
        read(path)


@pytest.mark.parametrize(
    ("field", "good", "named", "bad"),
    [
        ("agents", "[1,0]", ("q1", "q0"), "[4]"),
        ("variables", "[3]", ("q3",), "[4]"),
        ("variables", "[]", (), "3"),
        ("clauses", "[[[0,[1,2]]]]", ({"q0": [1, 2]},), "[[[0,[4]]]]"),
    ],
)
def test_fields_with_many_items_are_named_and_checked(path, field, good, named, bad):
    first, header = path.read_text().splitlines()[:2]
    header = header.replace('"kinds":[', f'"kinds":[["say",[["x","{field}"]],"{{x}}","other"],')
    path.write_text(f"{first}\n{header}\n[0,1,0,1,1,[0,{good}]]\n[0,1,0,1,1,[0,{bad}]]\n")
    messages = distcsp.read_trace(path).messages()
    assert next(messages).fields == {"x": named}
    with pytest.raises(distcsp.InputError, match=":4: the trace is damaged"):
        next(messages)


def test_messages_are_never_silently_missing(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    trace = distcsp.read_trace(path.name)
    monkeypatch.chdir(path.parent.parent)
    assert len(list(trace.messages())) == trace.search.count
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:5]))
    with pytest.raises(distcsp.InputError, match="has changed"):
        list(trace.messages())
    source, sink = os.pipe()
    with open(source, "rb"), open(sink, "wb"), pytest.raises(distcsp.InputError, match="a pipe"):
        distcsp.read_trace(f"/dev/fd/{source}")


def test_a_partial_run_reads_and_points_to_the_search_that_gave_its_answer(path):
    problem = distcsp.Problem()
    starts = {name: problem.variable(name, [0, 1]) for name in "abc"}
    for name, priority in zip("abc", (1, 2, 1), strict=True):
        problem.labels[name], problem.absent[name] = {0: "noon"}, (1, priority)
    problem.add(starts["a"] + starts["b"] + starts["c"] >= 2)
    result = distcsp.simulate(problem.requiring("abc"), algorithm="abt", partial=True, trace=path)
    trace = distcsp.read_trace(path)
    assert result.assignment == {"b": "noon"}
    domains = [variable.domain for variable in trace.search.problem.variables.values()]
    assert domains == [(1,), (0,), (1,)]
    said = {m.fields["value"] for s in trace.searches for m in s.messages() if m.kind == "ok"}
    assert said == {"noon", None}
