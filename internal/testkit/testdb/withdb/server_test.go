package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestTheEngineIsFoundThroughADockerContext(t *testing.T) {
	if _, err := exec.LookPath("docker"); err != nil {
		t.Skip("this test needs the docker command")
	}
	socket := "unix://" + filepath.Join(t.TempDir(), "colima.sock")
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONTEXT", "")
	for _, arguments := range [][]string{{"context", "create", "colima", "--docker", "host=" + socket}, {"context", "use", "colima"}} {
		if output, err := exec.Command("docker", arguments...).CombinedOutput(); err != nil {
			t.Fatalf("docker %v: %v\n%s", arguments, err, output)
		}
	}
	if err := followDockerContext(); err != nil || os.Getenv("DOCKER_HOST") != socket {
		t.Errorf("DOCKER_HOST is %q (%v), want %s", os.Getenv("DOCKER_HOST"), err, socket)
	}
}
