"""The free fields of recordings and subjects, such as the visit, the time point or the treatment."""
