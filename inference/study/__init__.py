"""The arithmetic of a QT study: the order of visits, baselines, changes and outliers."""
