"""What MCP and MAX2SAT share: both maximise a sum of terms in one or two binary variables."""
