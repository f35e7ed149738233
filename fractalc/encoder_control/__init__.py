"""What steers an encoder: targets, lambda, colour axes, and what an error is worth at each place."""
