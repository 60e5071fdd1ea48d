"""From a file's bytes to grids of cells.

paths, archives, source, text             from folders and zip files to bytes, within limits, and then to text
detect                                    which format a file has
delimited, workbook, parquet, and others  a reader for each format
sandbox, sandbox_process                  compressed files are read in a separate process, with limits
"""
