"""Groups, doubts and learning, over what one person sees of a recording."""
