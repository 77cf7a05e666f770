"""From records to the series of broods that are fitted."""
