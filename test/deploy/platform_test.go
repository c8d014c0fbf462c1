package deploy_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// appleSilicon stands in for docker and go on a Mac: the engine runs arm64, and the only PostGIS image
// that it can get is for amd64. Both note what they are asked.
const appleSilicon = `#!/bin/sh
echo "${0##*/} $* [$GOOS/$GOARCH $POSTGIS_PLATFORM]" >>"$CALLS"
case "$*" in
version*) echo arm64 ;;
*--format*public*|*--format*olq-pgrouting*) echo linux/amd64 ;;
"image inspect"*) exit 1 ;;
*-o\ bin/linux/olqd*) mkdir -p bin/linux && touch bin/linux/olqd ;;
esac
`

func TestMakeUpOnAppleSilicon(t *testing.T) {
	t.Parallel()
	tools := t.TempDir()
	for _, name := range []string{"docker", "go"} {
		if err := os.WriteFile(filepath.Join(tools, name), []byte(appleSilicon), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	calls := filepath.Join(tools, "calls")
	mac := copyOfCheckout(t, "PATH="+tools+":"+os.Getenv("PATH"), "CALLS="+calls, "POSTGIS_IMAGE=public", "POSTGIS_PLATFORM=")
	mac.run("make", "up")
	for asked, want := range map[string]string{
		"docker pull":       "--platform linux/amd64",
		"docker build":      "--platform linux/amd64",
		"go build":          "[linux/arm64 ",
		"docker compose up": " linux/amd64]",
	} {
		if got := mac.run("grep", "^"+asked, calls); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q", got, want)
		}
	}
}
