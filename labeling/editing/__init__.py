"""What an annotator does in the editor: saving, bulk edits and assistance."""
