package testdaemon

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"olq/internal/testkit/testdb"
)

// Process is a running program, which is killed when the test ends.
type Process struct {
	t              testing.TB
	command        *exec.Cmd
	stdout, stderr sharedBuffer
	ended          chan struct{}
}

// Olqd starts the real binary on the database at url.
func Olqd(t testing.TB, url string, arguments ...string) *Process {
	t.Helper()
	command := exec.Command(testdb.Binary(t), arguments...)
	command.Env = append(os.Environ(), "DATABASE_URL="+url)
	return Spawn(t, command)
}

// Spawn starts any program. If the test fails, what it wrote to stderr is shown.
func Spawn(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, command: command, ended: make(chan struct{})}
	command.Stdout, command.Stderr = &p.stdout, &p.stderr
	if err := command.Start(); err != nil {
		t.Fatalf("starting %s: %v", command.Path, err)
	}
	go func() {
		_ = command.Wait() // Wait below reports the exit code
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.Kill()
		if log := p.Stderr(); t.Failed() && log != "" {
			t.Logf("%v wrote:\n%s", command.Args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

// Stdout is all that the program has written there so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr is all that the program has written there so far.
func (p *Process) Stderr() string { return p.stderr.String() }

// Signal sends a signal to the program, which must still be running.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.command.Process.Signal(signal); err != nil {
		p.t.Fatalf("sending %v: %v", signal, err)
	}
}

// Kill is kill -9. It returns once the program is gone.
func (p *Process) Kill() {
	_ = p.command.Process.Kill() // it may have ended already
	<-p.ended
}

// Wait returns the program's exit code.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.t.Fatalf("%v did not end", p.command.Args)
	}
	return p.command.ProcessState.ExitCode()
}

// Succeeds waits for the program to exit with 0, and returns its stdout.
func (p *Process) Succeeds() string {
	p.t.Helper()
	if code := p.Wait(); code != 0 {
		p.t.Fatalf("%v exited with %d", p.command.Args, code)
	}
	return p.Stdout()
}

// Fails waits for the program to exit with 1, having said each of the phrases.
func (p *Process) Fails(phrases ...string) {
	p.t.Helper()
	if code := p.Wait(); code != 1 {
		p.t.Errorf("%v exited with %d, want 1", p.command.Args, code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.Stderr(), phrase) {
			p.t.Errorf("%v did not say %q", p.command.Args, phrase)
		}
	}
}

// AwaitLog returns once the program has written phrase to stderr.
func (p *Process) AwaitLog(phrase string) {
	p.t.Helper()
	Eventually(func() bool {
		select {
		case <-p.ended:
			return true
		default:
			return strings.Contains(p.Stderr(), phrase)
		}
	})
	if !strings.Contains(p.Stderr(), phrase) {
		p.t.Fatalf("%v never logged %q", p.command.Args, phrase)
	}
}

type sharedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *sharedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(data)
}

func (b *sharedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
