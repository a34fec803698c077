"""Reads a meeting file into an `Agenda`.

reader        the whole file, with `meeting_reader`, `periods` and `directory` for its parts
document      values taken from the file's tree, and `values`, which parses single ones
spreadsheet   meetings from a .csv file, with `csvfile` and `cells`
private_file  a person's own file, which only their agent reads
"""
