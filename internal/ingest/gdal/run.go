package gdal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
)

// ErrNotInstalled is returned where GDAL's programs cannot be found.
var ErrNotInstalled = errors.New("this format is read through GDAL's ogr2ogr and ogrinfo, which are not on the PATH; " +
	"install them with `apt install gdal-bin` (Debian, Ubuntu), `dnf install gdal` (Fedora), `brew install gdal` (macOS) " +
	"or OSGeo4W (Windows), or save the layer as CSV")

const (
	maxMessageBytes = 1 << 20
	maxWarnings     = 5
)

// run returns a program's output. GDAL reports a damaged feature and carries on to exit with 0,
// so any error that it prints is taken as failure.
func run(ctx context.Context, notes layer.Notes, program string, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, program, args...)
	command.Env = slices.DeleteFunc(os.Environ(), holdsCredentials)
	output := &cappedBuffer{limit: csv.MaxBytes, overflow: csv.ErrTooLarge}
	messages := &cappedBuffer{limit: maxMessageBytes, overflow: errors.New("too many messages")}
	command.Stdout, command.Stderr = output, messages
	err := command.Run()
	failure, warnings := sortMessages(messages.held.String())
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return nil, ErrNotInstalled
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case output.overflowed:
		return nil, output.overflow
	case failure != "":
		return nil, fmt.Errorf("GDAL cannot read it: %s; %s", failure, cureFor(failure))
	case err != nil && program == "ogrinfo":
		return nil, errors.New("GDAL does not know this format; the file may be cut short or damaged, " +
			"be compressed, have the wrong extension, or be text that is not UTF-8")
	case err != nil:
		return nil, fmt.Errorf("%s failed: %w", program, err)
	}
	for _, warning := range warnings {
		notes("GDAL warns: %s", warning)
	}
	return output.held.Bytes(), nil
}

func silence(string, ...any) {}

func holdsCredentials(variable string) bool {
	return strings.HasPrefix(variable, "DATABASE_URL=") || strings.HasPrefix(variable, "PGPASSWORD=")
}

func sortMessages(messages string) (failure string, warnings []string) {
	for line := range strings.Lines(messages) {
		level, text, _ := strings.Cut(strings.TrimSpace(line), ": ")
		text = strings.TrimRight(text, ".")
		switch {
		case strings.HasPrefix(level, "ERROR") && failure == "":
			failure = text
		case strings.HasPrefix(level, "Warning") && len(warnings) < maxWarnings && !slices.Contains(warnings, text):
			warnings = append(warnings, text)
		}
	}
	return failure, warnings
}

func cureFor(failure string) string {
	lower := strings.ToLower(failure)
	if slices.ContainsFunc([]string{"proj:", "reproject", "srs", "transform"}, func(word string) bool {
		return strings.Contains(lower, word)
	}) {
		return "check the coordinate system, which --crs can name"
	}
	return "the file may be cut short or damaged, or a file that goes with it may be missing"
}

type cappedBuffer struct {
	held       bytes.Buffer
	limit      int64
	overflow   error
	overflowed bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if int64(b.held.Len()+len(p)) > b.limit {
		b.overflowed = true
		return 0, b.overflow
	}
	return b.held.Write(p)
}
