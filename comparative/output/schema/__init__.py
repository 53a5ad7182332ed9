"""The layout of the JSON files in a result folder.

These records are the file format. They are kept apart from the classes that they store, so that
renaming an attribute cannot change what is written: it fails here instead. A key that the schema
does not know is an error. To change a record, raise the format and add a step in `migrations`.
"""
