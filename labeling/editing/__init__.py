"""What an annotator does in the editor, from looking to handing in."""
