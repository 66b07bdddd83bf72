"""The pages. They only read: their buttons and forms act through the API."""
