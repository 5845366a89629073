package resp

import (
	"bufio"
	"net"

	"github.com/tidwall/redcon"
)

// AppendCommand appends args to buf as an array of bulk strings.
func AppendCommand(buf []byte, args ...string) []byte {
	buf = redcon.AppendArray(buf, len(args))
	for _, arg := range args {
		buf = redcon.AppendBulkString(buf, arg)
	}
	return buf
}

// A Client is a blocking connection that never retries or reconnects, so a test
// sees just what the server did. Set deadlines on the net.Conn. One goroutine
// may Send and Flush while another Receives, and any may Close.
type Client struct {
	conn    net.Conn
	replies *bufio.Reader
	unsent  []byte
}

// NewClient returns a Client that owns conn.
func NewClient(conn net.Conn) *Client {
	return &Client{conn: conn, replies: bufio.NewReader(conn)}
}

// Send buffers a command until Flush.
func (c *Client) Send(args ...string) { c.unsent = AppendCommand(c.unsent, args...) }

// Flush writes the buffered commands. After an error, any number may have arrived.
func (c *Client) Flush() error {
	if len(c.unsent) == 0 {
		return nil
	}
	_, err := c.conn.Write(c.unsent)
	c.unsent = c.unsent[:0]
	return err
}

// Receive waits for the next reply; it does not flush. An error reply is a
// Value of kind Error, not an error.
func (c *Client) Receive() (Value, error) { return ReadValue(c.replies) }

// Do sends a command, flushes, and receives one reply.
func (c *Client) Do(args ...string) (Value, error) {
	c.Send(args...)
	if err := c.Flush(); err != nil {
		return Value{}, err
	}
	return c.Receive()
}

// Close closes the connection, dropping commands that were not flushed.
func (c *Client) Close() error { return c.conn.Close() }
