"""The algorithms that pass a current partial assignment (CPA) from agent to agent."""
