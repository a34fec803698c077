"""The page that `distcsp report` writes. docs/modelling/traces.md describes it.

Python decides what is said and where things lie; the scripts only draw it and move it.
"""
