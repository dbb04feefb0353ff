"""A fit's replication package: its data, and all that is needed to get the same numbers again.

rows       which rows and columns a fit used
anonymous  the same without anybody's name or code
package    the zip file, with its README
refit.R    a second implementation of the models, which the package includes unchanged
"""
