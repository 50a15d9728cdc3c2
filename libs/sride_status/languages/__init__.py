"""Text, dates, distances and money in a person's language. The notices' catalogues lie here."""
