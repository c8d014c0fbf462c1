package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"unicode"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// importDisplay shows notes and progress on stderr: a bar on a terminal, else a line for each step.
type importDisplay struct {
	mutex sync.Mutex
	out   io.Writer
	bars  *mpb.Progress // nil off a terminal
	bar   *mpb.Bar
	step  string
}

func newImportDisplay() *importDisplay {
	display := &importDisplay{out: os.Stderr}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		const barWidth = 40
		display.bars = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(barWidth))
		display.out = display.bars
	}
	return display
}

func (d *importDisplay) note(format string, args ...any) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	_, _ = fmt.Fprintln(d.out, "  "+withoutControls(fmt.Sprintf(format, args...)))
}

func (d *importDisplay) progress(step string, done, total int64) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if step != d.step {
		d.begin(step, total)
	}
	if d.bar != nil {
		d.bar.SetCurrent(done)
	}
}

func (d *importDisplay) begin(step string, total int64) {
	d.step = step
	d.dropBar()
	name, elapsed := mpb.PrependDecorators(decor.Name(step)), decor.Elapsed(decor.ET_STYLE_GO, decor.WCSyncSpace)
	switch {
	case d.bars == nil:
		_, _ = fmt.Fprintln(d.out, step+"...")
	case total == 0:
		d.bar = d.bars.New(0, mpb.SpinnerStyle().PositionLeft(), name, mpb.AppendDecorators(elapsed), mpb.BarWidth(3))
	default:
		d.bar = d.bars.AddBar(total, name, mpb.AppendDecorators(decor.Percentage(), elapsed), mpb.BarRemoveOnComplete())
	}
}

func (d *importDisplay) dropBar() {
	if d.bar != nil {
		d.bar.Abort(true)
		d.bar = nil
	}
}

func (d *importDisplay) close() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.dropBar()
	if d.bars != nil {
		d.bars.Wait()
		d.bars, d.out = nil, os.Stderr
	}
}

// withoutControls keeps text from a file from steering the terminal.
func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
