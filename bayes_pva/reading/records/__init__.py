"""The last stage of reading: from columns with roles to checked records."""
