package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"olq/tools/experiments/experiment"
)

// progress names the trial under way: beside a bar on a terminal, else on a line of its own.
type progress struct {
	out            io.Writer
	started, total int
	bars           *mpb.Progress // nil off a terminal
	bar            *mpb.Bar
	current        atomic.Value
}

func newProgress(out io.Writer, total int) *progress {
	p := &progress{out: out, total: total}
	p.current.Store("")
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		const barWidth = 16
		p.bars = mpb.New(mpb.WithOutput(out))
		p.bar = p.bars.AddBar(int64(total), mpb.BarWidth(barWidth),
			mpb.PrependDecorators(decor.CountersNoUnit("%d/%d "), decor.Elapsed(decor.ET_STYLE_GO)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return fmt.Sprint(p.current.Load()) })),
		)
	}
	return p
}

func (p *progress) starting(trial experiment.Trial) {
	if p.bars == nil {
		fmt.Fprintf(p.out, "[%d/%d] %s\n", p.started+1, p.total, trial)
	} else {
		p.current.Store(trial.String())
		p.bar.SetCurrent(int64(p.started))
	}
	p.started++
}

func (p *progress) close() {
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
}
