package gdal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

// ErrNotInstalled is returned where GDAL's programs cannot be found.
var ErrNotInstalled = errors.New("this format is read through GDAL's ogr2ogr and ogrinfo, which are not on the PATH; " +
	"install them with `apt install gdal-bin` (Debian, Ubuntu), `dnf install gdal` (Fedora), `brew install gdal` (macOS) " +
	"or OSGeo4W (Windows), or save the layer as CSV")

// ErrOpenStreetMap is returned for a file that another command reads.
var ErrOpenStreetMap = errors.New(`this is OpenStreetMap data; load it with "olqd import osm"`)

var errUnknownFormat = errors.New("GDAL does not know this format; the file may be cut short or damaged, " +
	"be compressed, have the wrong extension, or be text that is not UTF-8")

const (
	maxMessageBytes = 1 << 20
	maxWarnings     = 3
)

// process is the output of a running program. GDAL reports a damaged feature and carries on to
// exit with 0, so any error that it prints takes the place of the output's end.
type process struct {
	ctx      context.Context
	command  *exec.Cmd
	output   io.Reader
	messages firstBytes
	notes    layer.Notes
	// ending is what Read returns once the program has ended.
	ending error
}

func start(ctx context.Context, notes layer.Notes, program string, args ...string) (*process, error) {
	p := &process{ctx: ctx, command: exec.CommandContext(ctx, program, args...), notes: notes}
	p.command.Env = slices.DeleteFunc(os.Environ(), holdsCredentials)
	p.command.Stderr = &p.messages
	var err error
	if p.output, err = p.command.StdoutPipe(); err == nil {
		err = p.command.Start()
	}
	if errors.Is(err, exec.ErrNotFound) {
		return nil, ErrNotInstalled
	}
	return p, err
}

func (p *process) Read(buffer []byte) (int, error) {
	if p.ending != nil {
		return 0, p.ending
	}
	n, err := p.output.Read(buffer)
	if err != nil {
		p.ending = p.outcome(p.command.Wait())
	}
	return n, p.ending
}

func (p *process) outcome(exit error) error {
	failure, warnings := sortMessages(p.messages.held.String())
	program := p.command.Args[0]
	switch {
	case p.ctx.Err() != nil:
		return p.ctx.Err()
	case failure != "":
		return fmt.Errorf("GDAL cannot read it: %s; %s", failure, cureFor(failure))
	case exit != nil && program == "ogrinfo":
		return errUnknownFormat
	case exit != nil:
		return fmt.Errorf("%s failed: %w", program, exit)
	}
	for _, warning := range warnings {
		p.notes("GDAL warns: %s", warning)
	}
	return io.EOF
}

// stop ends a program whose output is not read to its end.
func (p *process) stop() {
	if p.ending == nil {
		_ = p.command.Process.Kill()
		_ = p.command.Wait()
	}
}

// run returns the whole of a short output.
func run(ctx context.Context, notes layer.Notes, program string, args ...string) ([]byte, error) {
	p, err := start(ctx, notes, program, args...)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(p)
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

// firstBytes keeps the start of a program's messages, and any later line that tells of an error.
type firstBytes struct{ held bytes.Buffer }

func (b *firstBytes) Write(p []byte) (int, error) {
	if b.held.Len() < maxMessageBytes || b.held.Len() < 2*maxMessageBytes && bytes.Contains(p, []byte("ERROR")) {
		b.held.Write(p)
	}
	return len(p), nil
}
