"""A QT study's live table, from the approved figures of its ECGs and their free fields."""
