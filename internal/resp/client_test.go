package resp

import (
	"errors"
	"io"
	"net"
	"testing"
)

func TestClientPipelines(t *testing.T) {
	const want = "*1\r\n$4\r\nPING\r\n*2\r\n$3\r\nGET\r\n$0\r\n\r\n"
	near, far := net.Pipe()
	received := make([]byte, len(want))
	served := make(chan error, 1)
	go func() {
		_, readErr := io.ReadFull(far, received)
		_, writeErr := io.WriteString(far, "+PONG\r\n-ERR x\r\n")
		served <- errors.Join(readErr, writeErr, far.Close())
	}()

	c := NewClient(near)
	c.Send("PING")
	if v, err := c.Do("GET", ""); err != nil || v.String() != "PONG" {
		t.Errorf("first reply: %v, %v", v, err)
	}
	if v, err := c.Receive(); err != nil || v.String() != "(error) ERR x" {
		t.Errorf("second reply: %v, %v", v, err)
	}
	if err := <-served; err != nil || string(received) != want {
		t.Errorf("the server got %q, %v", received, err)
	}
	if _, err := c.Receive(); !errors.Is(err, io.EOF) {
		t.Errorf("Receive after a hang-up: %v", err)
	}
	if err := c.Close(); err != nil {
		t.Error(err)
	}
	if _, err := c.Do("PING"); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("Do after Close: %v", err)
	}
}
