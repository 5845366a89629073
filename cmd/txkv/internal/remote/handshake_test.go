package remote

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAPlainPortIsNamedAsTheCause(t *testing.T) {
	for name, answer := range map[string]func(net.Conn) error{
		"silence":   func(net.Conn) error { return nil },
		"a hang-up": net.Conn.Close,
		"an error": func(c net.Conn) error {
			_, err := io.WriteString(c, "-ERR unknown command\r\n")
			return err
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			client, server := net.Pipe()
			answered := make(chan error)
			go func() {
				_, err := server.Read(make([]byte, 1<<16))
				answered <- errors.Join(err, answer(server))
			}()
			_, err := handshake(t.Context(), client, &tls.Config{ServerName: "localhost"})
			if serverErr := <-answered; serverErr != nil || err == nil || !strings.Contains(err.Error(), "use redis://") {
				t.Errorf("%s gave %v; the server had %v", name, err, serverErr)
			}
		})
	}
}
