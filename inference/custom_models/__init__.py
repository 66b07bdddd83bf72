"""Networks that learn one of a project's label sets, and propose it."""
