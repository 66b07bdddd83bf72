"""A library that is slow to load is imported in the function that needs it, under this lock.

Two threads that enter a library's circular imports at different modules get one that is half loaded, and
an ImportError. The first two requests that need SciPy can.
"""

import threading

IMPORT_LOCK = threading.RLock()
