package csv

import (
	"errors"
	"fmt"
	"io"
	"os"
)

const (
	// chunkBytes is how much text is handled at a time.
	chunkBytes = 1 << 20
	// heldChunks stay in memory, so that all but very large files need no temporary file.
	heldChunks = 64
)

// spool reads a stream only as far as it is asked to, and keeps it in chunks so that it can be read again.
type spool struct {
	source io.Reader
	// err is io.EOF once the source has ended.
	err  error
	held []string
	// ends holds where each of the later chunks ends in file.
	ends   []int64
	file   *os.File
	buffer []byte
	size   int64
}

// chunk returns io.EOF past the last one. Chunks must first be asked for in order.
func (s *spool) chunk(index int) (string, error) {
	if index < len(s.held) {
		return s.held[index], nil
	}
	if index -= len(s.held); index < len(s.ends) {
		var start int64
		if index > 0 {
			start = s.ends[index-1]
		}
		stored := s.buffer[:s.ends[index]-start]
		_, err := s.file.ReadAt(stored, start)
		return string(stored), err
	}
	if s.err != nil {
		return "", s.err
	}
	return s.pull()
}

func (s *spool) pull() (string, error) {
	if s.buffer == nil {
		s.buffer = make([]byte, chunkBytes)
	}
	size := 0
	for size < chunkBytes && s.err == nil {
		var n int
		n, s.err = s.source.Read(s.buffer[size:])
		size += n
	}
	if s.size += int64(size); s.size > MaxBytes {
		s.err = ErrTooLarge
	}
	if size == 0 || s.err != nil && !errors.Is(s.err, io.EOF) {
		return "", s.err
	}
	text := string(s.buffer[:size])
	if len(s.held) < heldChunks {
		s.held = append(s.held, text)
	} else if err := s.store(s.buffer[:size]); err != nil {
		s.err = fmt.Errorf("a large table needs room for a copy in the temporary folder, which TMPDIR names: %w", err)
		return "", s.err
	}
	return text, nil
}

func (s *spool) store(chunk []byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "olq-*.csv"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // where the system allows it, so that nothing is left however the program ends
	}
	if _, err := s.file.Write(chunk); err != nil {
		return err
	}
	s.ends = append(s.ends, s.size-heldChunks*chunkBytes)
	return nil
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
