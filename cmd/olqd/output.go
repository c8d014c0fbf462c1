package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// writeWhole writes a file so that a failure leaves the earlier one as it was.
func writeWhole(path string, content []byte) error {
	mode := fs.FileMode(0o644)
	if earlier, err := os.Lstat(path); err == nil {
		if !earlier.Mode().IsRegular() {
			return os.WriteFile(path, content, mode) // a link, a pipe or a device must not be replaced
		}
		mode = earlier.Mode().Perm()
	}
	draft := path + "." + rand.Text()[:8]
	err := os.WriteFile(draft, content, mode)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
		return fmt.Errorf("writing %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}
