"""The trace of a count, for the questions that need more than its result: how it is recorded, and weighed."""
