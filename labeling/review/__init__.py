"""From submitting labels to approving them, with adjudication and discussions."""
