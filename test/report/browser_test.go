package report_test

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// chromium opens a page with no network at all, and returns what it logs.
func chromium(t *testing.T, page string, flags ...string) string {
	t.Helper()
	program, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("this test needs chromium")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	flags = append(flags, "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars", "--enable-logging=stderr",
		"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "file://"+page)
	log, err := exec.CommandContext(ctx, program, flags...).CombinedOutput()
	if err != nil {
		t.Fatalf("chromium: %v\n%s", err, log)
	}
	return string(log)
}

func screenshot(t *testing.T, page string, width, height int) image.Image {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.png")
	log := chromium(t, page, "--screenshot="+path, fmt.Sprintf("--window-size=%d,%d", width, height))
	if strings.Contains(log, ":CONSOLE") {
		t.Errorf("the browser complains of the page:\n%s", log)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	picture, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func countColour(picture image.Image, top, bottom int, rgb uint32) (pixels int) {
	for y := top; y < bottom; y++ {
		for x := range picture.Bounds().Dx() {
			if r, g, b, _ := picture.At(x, y).RGBA(); r>>8<<16|g>>8<<8|b>>8 == rgb {
				pixels++
			}
		}
	}
	return pixels
}

func TestChromiumDrawsAndPrintsTheTown(t *testing.T) {
	db := newTown(t)
	id := db.ask(t, `'demo', 3`)
	page := db.report(t, id)
	if read(t, page) != read(t, db.report(t, id)) {
		t.Error("one query gave two different pages")
	}
	if link := regexp.MustCompile(`<script|src=|url\(|@import|href="[^#d]`).FindString(read(t, page)); link != "" {
		t.Errorf("the page is not self-contained: it has %q", link)
	}

	picture := screenshot(t, page, 1140, 2000)
	const near, beyond, newServer = 0x2166a5, 0xc81e32, 0x6a1fb0
	after := func(rgb uint32) int { return countColour(picture, 260, 880, rgb) }
	today := func(rgb uint32) int { return countColour(picture, 1080, 1680, rgb) }
	if after(beyond) > 0 || today(beyond) < 1000 {
		t.Errorf("%d red pixels today and %d after; want many, then none", today(beyond), after(beyond))
	}
	if today(near) < 1000 || after(near) <= today(near) {
		t.Errorf("%d blue pixels today and %d after; want many, then more", today(near), after(near))
	}
	if today(newServer) > 0 || after(newServer) < 3*200 {
		t.Errorf("%d pixels of new servers today and %d after; want none, then three pins", today(newServer), after(newServer))
	}

	printed := filepath.Join(t.TempDir(), "page.pdf")
	chromium(t, page, "--print-to-pdf="+printed)
	if pages := len(regexp.MustCompile(`/Type /Page\b`).FindAllString(read(t, printed), -1)); pages < 1 || pages > 3 {
		t.Errorf("the report prints on %d pages, want 1 to 3", pages)
	}
}
