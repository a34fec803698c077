"""`learn`: agents that solve their local problems by SAT and trade nogoods over sets of values.

`agent` is the protocol. It leaves two questions to others: a `chooser` finds values, or says why
there are none, and a `disclosure` policy decides how much a refusal reveals.
"""
