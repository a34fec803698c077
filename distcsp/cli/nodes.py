"""node."""

import click


@click.command("node", context_settings={"ignore_unknown_options": True})
@click.option("--loopback", is_flag=True, help="Listen on this machine only.")
@click.option("--jobs", is_flag=True, help="On the head: accept Ray jobs, on its loopback.")
@click.option("--data", metavar="FOLDER", help="Where pinned parties' relative paths start.")
@click.option(
    "--pid-file",
    metavar="FILE",
    help="Record the node's processes here, after ending the node that was recorded before.",
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def node_command(
    arguments: tuple[str, ...], loopback: bool, jobs: bool, data: str | None, pid_file: str | None
) -> None:
    """Start a cluster node. ARGUMENTS are those of `ray start`.

    The node needs a token, sends no usage report, probes no cloud metadata and has no dashboard.
    """
    from distcsp.runtime.ray.node import start_node

    start_node(arguments, loopback=loopback, jobs=jobs, data=data, pid_file=pid_file)
