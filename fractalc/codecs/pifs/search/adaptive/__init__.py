"""The default method: rectangles and domains chosen by distortion plus priced bits."""
