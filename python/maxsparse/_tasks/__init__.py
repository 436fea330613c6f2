"""The public functions. Each checks its arguments, calls the core once and wraps the answer."""
