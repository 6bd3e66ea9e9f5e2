"""One module per published model: parameters in, result out. Nothing here plots or prints."""
