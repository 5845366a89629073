package daemon

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"time"
)

// notifySystemd sends a state such as READY=1 to the service manager, if one has
// asked for them. The protocol is one datagram, as sd_notify(3) describes.
func notifySystemd(state string, logger *slog.Logger) {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" {
		return
	}
	conn, err := net.Dial("unixgram", socket)
	if err == nil {
		if err = conn.SetDeadline(time.Now().Add(5 * time.Second)); err == nil {
			_, err = io.WriteString(conn, state)
		}
		err = errors.Join(err, conn.Close())
	}
	if err != nil {
		logger.Warn("cannot notify systemd", "state", state, "error", err)
	}
}
