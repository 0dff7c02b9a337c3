from array import array

from exactmc.simplifier.problem import Problem

def into_parts(problem: Problem, least: int) -> tuple[list[int], list[int], list[array[int]]]: ...
