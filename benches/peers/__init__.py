"""The same work in JAX, PyTorch, scikit-fem and DeepXDE, for comparison."""
