"""How each case is run. A method takes its Case, and yields what it compared and maybe a chart."""
