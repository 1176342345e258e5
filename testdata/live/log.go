package live

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// LogLine is one line of an access log.
type LogLine struct {
	// Text is the whole line. User is "-" unless the API was sent a password.
	Text, User, Agent string
	Status            int
	// Writer is "api", "api-tokens", "content" or "nginx".
	Writer string
}

// AccessLog follows the access logs of the server's API, its content app, its API with token auth and its nginx.
type AccessLog struct {
	server *Server
	// read is how much of each file has been returned.
	read map[string]int
}

// AccessLog returns the logs from now on.
func (s *Server) AccessLog() *AccessLog {
	log := &AccessLog{server: s, read: map[string]int{}}
	log.Next()
	return log
}

// Next returns the lines that were written since the last call. A line follows its response, so it waits until none has come for a moment.
func (l *AccessLog) Next() (lines []LogLine) {
	const quiet = 300 * time.Millisecond
	for count := -1; count < len(lines); {
		time.Sleep(quiet)
		count = len(lines)
		lines = append(lines, l.written()...)
	}
	return lines
}

func (l *AccessLog) written() (lines []LogLine) {
	t, port := l.server.t, l.server.Port()
	files, _ := filepath.Glob(filepath.Join(l.server.home(), "*.access.log"))
	if len(files) == 0 {
		t.Fatalf("the lab server on port %s keeps no access log; stop it and start it again", port)
	}
	format := regexp.MustCompile(`(\S+) \[[^\]]+\] "[^"]*" (\d+) \S+ "[^"]*" "([^"]*)"`)
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		writer := strings.TrimSuffix(filepath.Base(file), ".access.log")
		for text := range strings.Lines(string(content[l.read[file]:])) {
			if !strings.HasSuffix(text, "\n") {
				break
			}
			l.read[file] += len(text)
			found := format.FindStringSubmatch(text)
			if found == nil {
				t.Fatalf("%s has a line of another format: %s", file, text)
			}
			status, _ := strconv.Atoi(found[2])
			lines = append(lines, LogLine{Text: strings.TrimSpace(text), User: found[1], Status: status, Agent: found[3], Writer: writer})
		}
	}
	return lines
}
