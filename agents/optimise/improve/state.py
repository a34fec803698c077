"""What every kind of stage works on, at one agent."""

from collections.abc import Iterator
from typing import Final, final

import numpy as np

from distcsp.protocol.local import LocalProblem

from ..arrays import Array
from . import messages
from .channels import Channels
from .functions import Functions
from .layout import Contacts, Layout
from .mailbox import Mailbox

STEP_EFFORT: Final = 20_000  # of a step's calls to numpy, in array entries: one unit of *work*


@final
class State:
    def __init__(
        self, problem: LocalProblem, holders: Contacts, seed: int, mailbox: Mailbox
    ) -> None:
        layout = self.layout = Layout(problem)
        self.functions = Functions(problem, layout)
        self.channels = Channels(layout, mailbox, layout.owners, holders)
        self.random = np.random.default_rng(seed)
        self.best: Array = np.zeros(len(layout.variables), int)
        self.trial: Array = self.best.copy()
        self.unary: Array = None  # all agents' unary costs, less each variable's least
        self.step_effort = STEP_EFFORT + 10 * layout.length

    def share_trial(self) -> Iterator[int]:
        return self.channels.share_values(messages.PROPOSE, self.trial)
