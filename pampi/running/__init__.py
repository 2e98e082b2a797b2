"""What any long job needs: a runner, checkpoints, progress, its file, and a canvas for figures."""
