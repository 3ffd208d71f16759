"""Reading a column as times: numbers, codes, dates and text, each placed on a calendar."""
