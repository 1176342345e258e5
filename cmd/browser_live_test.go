//go:build live

package cmd

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"
)

// visitor runs steps that use a page as a person would, and writes down what they note in "seen".
const visitor = `<script>addEventListener("load", async () => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const shown = selector => all(selector).filter(each => each.checkVisibility()).map(each => each.innerText);
  const box = document.querySelector("#search");
  const search = text => {
    box.focus();
    box.select();
    document.execCommand("insertText", false, text);
  };
  const press = key => box.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true, cancelable: true}));
  const going = step => new Promise(arrived => {
    addEventListener("hashchange", arrived, {once: true});
    step();
  });
  const choose = text => going(() => {
    search(text);
    press("Enter");
  });
  const seen = {};
  await new Promise(loaded => setTimeout(loaded)); // Until then, a new address replaces the first in the history.
  try {
    %s
  } catch (error) {
    seen.Failure = error.stack;
  }
  if (performance.getEntriesByType("resource").length + document.images.length > 0) seen.Failure = "the page loaded something";
  if (document.title === "run") seen.Failure = "a name was run";
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
})</script>`

// The widths of a browser's window.
const (
	desktop = 1200
	phone   = 390
)

// visit opens a page in Chromium at an address within it, and returns what the steps note.
func visit[Notes any](t *testing.T, page, address string, width int, steps string) (notes Notes) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	if err := os.WriteFile(path, []byte(page+fmt.Sprintf(visitor, steps)), 0o600); err != nil {
		t.Fatal(err)
	}
	// The browser's helpers may still write to its profile as it exits, so a failure to remove it is no fault.
	profile, err := os.MkdirTemp("", "browser")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + profile, fmt.Sprintf("--window-size=%d,800", width), "--virtual-time-budget=60000",
		"--dump-dom", "file://" + path + address,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	browser := exec.CommandContext(ctx, "chromium", args...)
	browser.WaitDelay = time.Second
	dom, err := browser.Output()
	match := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	if err != nil || match == nil {
		t.Fatalf("chromium did not finish the steps: %v", err)
	}
	written := []byte(html.UnescapeString(string(match[1])))
	var result struct{ Failure string }
	if err := json.Unmarshal(written, &result); err != nil || result.Failure != "" {
		t.Fatal(err, result.Failure)
	}
	if err := json.Unmarshal(written, &notes); err != nil {
		t.Fatal(err)
	}
	return notes
}
