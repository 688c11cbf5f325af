"""What every other layer stands on: arrays, input checks, limits and immutable batches."""
