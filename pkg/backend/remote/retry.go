package remote

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"syscall"
	"time"
)

const (
	maxTries = 5
	// Pulp can answer 500 when a row is deleted while it writes a reply. A lasting 500 is usually a broken policy, so it gets fewer tries.
	maxTriesOn500 = 3
	// longestPause is the longest Retry-After that is waited out.
	longestPause = time.Minute
)

// transmit sends a write once, and a read until it gets a lasting answer.
func (c *client) transmit(ctx context.Context, m message) (*reply, error) {
	// The slot is held during the pauses, so that a server which asks us to wait gets fewer requests.
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for try := 1; ; try++ {
		answer, err := c.exchange(ctx, m)
		pause, again := c.pauseAfter(try, answer, err)
		if !again || m.method != http.MethodGet {
			return answer, c.unreachable(ctx, m, err)
		}
		c.log.printf(1, "trying again in %s", pause.Round(time.Millisecond))
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c *client) pauseAfter(try int, answer *reply, err error) (pause time.Duration, again bool) {
	if c.noRetry || try == maxTries {
		return 0, false
	}
	pause = c.firstPause << (try - 1)
	pause += rand.N(pause/4 + 1)
	if err != nil {
		return pause, errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
	}
	switch answer.status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		pause = max(pause, answer.retryAfter())
		return pause, pause <= longestPause
	case http.StatusInternalServerError:
		return pause / 8, try < maxTriesOn500
	default:
		return 0, false
	}
}

func (r *reply) retryAfter() time.Duration {
	text := r.headers.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(text); err == nil {
		return time.Until(when)
	}
	return 0
}
