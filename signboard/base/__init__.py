"""What every other package uses: errors, frames, sizes, kernels, safe files and progress."""
