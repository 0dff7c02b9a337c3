"""What every other part stands on: limits, the meter, options, big numbers, random numbers and files."""
