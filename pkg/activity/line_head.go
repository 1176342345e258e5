package activity

import (
	"net/netip"
	"strings"
)

// readHead reads what stands before the date: any prefix, and then "pulp [ID]: ADDRESS - USER", "ADDRESS - USER" or "ADDRESS".
func (l *Line) readHead(head string) {
	// A name in a Basic header has no colon, so no user can write the tag's end. The content app's lines have the tag too
	// when they go through Django's logging.
	if end := strings.LastIndex(head, "]:"); end >= 0 {
		start := strings.LastIndexByte(head[:end], '[') + 1
		if address, user, found := cutAtUser(head[end+len("]:"):]); found && strings.HasSuffix(head[:start], "pulp [") {
			l.Writer, l.CorrelationID = ByAPI, head[start:end]
			l.Address, l.User = address, userIn(user)
			if l.CorrelationID == "-" || l.CorrelationID == "None" {
				l.CorrelationID = ""
			}
			return
		}
	}
	if address, user, found := cutAtUser(head); found {
		l.Writer = ByProxy
		l.Address, l.User = address, userIn(user)
		return
	}
	l.Writer, l.Address = ByContentApp, lastWord(head)
}

// cutAtUser finds "ADDRESS - USER". A prefix may have " - " in it too, and so may a user's name.
func cutAtUser(head string) (address, user string, found bool) {
	if user, noAddress := strings.CutPrefix(strings.TrimLeft(head, " "), "- "); noAddress { // Gunicorn has none on a Unix socket.
		return "", strings.TrimPrefix(user, "- "), true
	}
	for from := 0; ; {
		at := strings.Index(head[from:], " - ")
		if at < 0 {
			return "", "", false
		}
		at += from
		address, user = lastWord(head[:at]), head[at+len(" - "):]
		if isAddress(address) || !strings.Contains(user, " ") && !isAddress(user) {
			return address, user, true
		}
		from = at + 1
	}
}

func lastWord(text string) string { return text[strings.LastIndexAny(text, " |\t")+1:] }

func isAddress(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil || text == "unix:"
}

// userIn reads a user's column, which pulp-service writes as "user:bob org_id:7".
func userIn(column string) string {
	column, _, _ = strings.Cut(column, " org_id:")
	column = strings.TrimPrefix(column, "user:")
	if column == "-" || column == `""` {
		return ""
	}
	return column
}
