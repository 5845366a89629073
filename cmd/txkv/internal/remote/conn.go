package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
	"github.com/txkv/txkv/internal/resp"
)

const (
	dialTimeout = 10 * time.Second
	// patience is how long a server may go without taking or sending anything.
	patience = 2 * time.Minute
	// writeBytes is the most that must be sent within that time.
	writeBytes = 1 << 20
)

// keepAlive finds a host that has vanished in 45 seconds, before patience runs out.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 30 * time.Second, Interval: 5 * time.Second, Count: 3}

// Conn is one connection. Unlike a pooled client it never reconnects or retries,
// which would lose a snapshot or let half a transaction commit.
type Conn struct {
	// Addr names the server in messages.
	Addr string

	ctx     context.Context
	client  *resp.Client
	unwatch func() bool
	queued  int
}

// Dial connects and logs in. The connection fails once ctx ends.
func (e *Endpoint) Dial(ctx context.Context) (*Conn, error) {
	l, err := e.locate()
	if err != nil {
		return nil, err
	}
	nc, err := l.dial(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", l.address, err)
	}
	c := &Conn{Addr: l.address, ctx: ctx, client: resp.NewClient(patientConn{nc})}
	c.unwatch = context.AfterFunc(ctx, c.hangUp)
	if err := c.logIn(l, e.side); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (l location) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: dialTimeout, KeepAliveConfig: keepAlive}
	nc, err := dialer.DialContext(ctx, l.network, l.address)
	if err != nil || l.tls == nil {
		return nc, err
	}
	return handshake(ctx, nc, l.tls)
}

// handshake explains the three ways in which a plain port meets TLS: it waits for
// the rest of a command, sends an error, or hangs up.
func handshake(ctx context.Context, nc net.Conn, config *tls.Config) (net.Conn, error) {
	limited, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	secure := tls.Client(nc, config)
	err := secure.HandshakeContext(limited)
	if err == nil {
		return secure, nil
	}
	_ = nc.Close() // the handshake's error says more
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	if ctx.Err() == nil && (notTLS || limited.Err() != nil || isHangUp(err)) {
		err = fmt.Errorf("it accepted the connection but did not answer in TLS (%w); if that port is plain, use redis:// in place of rediss://", err)
	}
	return nil, err
}

func isHangUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}

func (c *Conn) logIn(l location, side string) error {
	switch {
	case l.password == "":
		c.Queue("PING")
	case l.user == "":
		c.Queue("AUTH", l.password)
	default:
		c.Queue("AUTH", l.user, l.password)
	}
	replies, err := c.Exchange()
	switch {
	case err != nil && c.ctx.Err() == nil && l.network == "tcp" && l.tls == nil:
		return fmt.Errorf("%w; if that port is for TLS, use rediss:// in place of redis://", err)
	case err != nil || replies[0].Kind != resp.Error:
		return err
	case l.loneWord && strings.Contains(replies[0].Str, "without any password configured"):
		return nil // the word was a user's name after all, and the server is open
	}
	// A server that does not know AUTH repeats its arguments.
	refusal, _, _ := strings.Cut(replies[0].Str, ", with args")
	if Code(replies[0]) == "NOAUTH" {
		return fmt.Errorf("%s needs a password: give it with --%s-password-file, in $%s or in the URL", c.Addr, side, passwordVariable(side))
	}
	if oddity := textfile.PasswordOddity(l.password); oddity != "" {
		refusal += " The password " + oddity + "."
	}
	return fmt.Errorf("%s refused the connection: %s", c.Addr, refusal)
}

// Close hangs up.
func (c *Conn) Close() {
	if c.unwatch() {
		c.hangUp()
	}
}

// hangUp has no use for an error: what mattered was acknowledged by a reply.
func (c *Conn) hangUp() { _ = c.client.Close() }

// Queue adds a command to the next [Conn.Exchange].
func (c *Conn) Queue(args ...string) {
	c.client.Send(args...)
	c.queued++
}

// Exchange sends the queued commands and returns their replies, errors included.
func (c *Conn) Exchange() ([]resp.Value, error) {
	replies := make([]resp.Value, c.queued)
	c.queued = 0
	err := c.client.Flush()
	for i := 0; i < len(replies) && err == nil; i++ {
		replies[i], err = c.client.Receive()
	}
	switch {
	case err == nil:
		return replies, nil
	case c.ctx.Err() != nil:
		return nil, context.Cause(c.ctx)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("%s closed the connection", c.Addr)
	}
	return nil, fmt.Errorf("lost the connection to %s: %w", c.Addr, err)
}

// Do runs one command, with none queued, and makes an error of an error reply.
func (c *Conn) Do(args ...string) (resp.Value, error) {
	c.Queue(args...)
	replies, err := c.Exchange()
	if err != nil {
		return resp.Value{}, err
	}
	if replies[0].Kind == resp.Error {
		return resp.Value{}, fmt.Errorf("%s refused %s: %s", c.Addr, args[0], replies[0].Str)
	}
	return replies[0], nil
}

// Info is the fields of a reply to INFO.
type Info map[string]string

// IsTxkv reports whether the server is txkv.
func (i Info) IsTxkv() bool { return i["txkv_version"] != "" }

// Info asks the server about itself.
func (c *Conn) Info() (Info, error) {
	reply, err := c.Do("INFO")
	info := make(Info)
	for line := range strings.Lines(reply.Str) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			info[name] = value
		}
	}
	return info, err
}

// Code returns the first word of an error reply, and nothing for another reply.
func Code(reply resp.Value) string {
	if reply.Kind != resp.Error {
		return ""
	}
	code, _, _ := strings.Cut(reply.Str, " ")
	return code
}

// patientConn gives up on silence, however long the whole transfer takes.
type patientConn struct{ net.Conn }

func (c patientConn) Read(b []byte) (int, error) {
	if err := c.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return 0, err
	}
	return c.Conn.Read(b)
}

func (c patientConn) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		if err = c.SetWriteDeadline(time.Now().Add(patience)); err == nil {
			var n int
			n, err = c.Conn.Write(b[written:min(len(b), written+writeBytes)])
			written += n
		}
	}
	return written, err
}
