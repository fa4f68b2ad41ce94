csv_sources = files()
