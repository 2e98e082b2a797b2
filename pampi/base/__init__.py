"""What every layer uses: ranks, memory, random streams, exact mathematics and errors."""

VERSION = "0.3.0"
