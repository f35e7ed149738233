"""The searches of the literature, one file a method, around one block evaluator."""
