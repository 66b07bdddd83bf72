"""How people and programs reach Beatmark: settings, pages, the API, sockets and commands."""
