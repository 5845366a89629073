package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/server/internal/command"
)

const (
	// handshakeTime is how long a new client has for TLS and AUTH together.
	handshakeTime = 30 * time.Second
	// strangerBytes is how much output a client may leave unread before AUTH.
	strangerBytes = 64 << 10
)

const (
	errNoAuth    = command.Error("NOAUTH Authentication required.")
	errWrongPass = command.Error("WRONGPASS invalid username-password pair or user is disabled.")
	errHelloAuth = command.Error("NOAUTH HELLO must be called with the client already authenticated, otherwise the " +
		"HELLO AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time")
	errProtected = command.Error("DENIED txkv is running in protected mode: it has no password, so it accepts only clients " +
		"on its own host. Give it a password with --requirepass or, if the network is trusted, start it with " +
		"--protected-mode no. CONFIG SET, sent from its own host, changes either.")
)

var (
	errSlowHandshake  = errors.New("it did not authenticate in time")
	errStrangerOutput = errors.New("it left over 64 KiB of replies unread before AUTH")
)

// access says who may use the server.
type access struct {
	hasPassword bool
	// Digests are compared, so that the time taken hides even the password's length.
	digests     [][sha256.Size]byte
	unprotected bool
}

func newAccess(config *Config, digests [][sha256.Size]byte) access {
	if digests = slices.Clone(digests); config.Password != "" {
		digests = append(digests, sha256.Sum256([]byte(config.Password)))
	}
	return access{len(digests) > 0, digests, config.Unprotected}
}

func (a *access) accepts(password string) bool {
	given, matches := sha256.Sum256([]byte(password)), 0
	for _, digest := range a.digests {
		matches |= subtle.ConstantTimeCompare(given[:], digest[:])
	}
	return !a.hasPassword || matches == 1
}

func (a *access) admits(local bool) bool { return local || a.hasPassword || a.unprotected }

// Authorize applies the password and the protected mode now in force to a client
// of some other service, such as HTTP. With no password, any will do.
func (s backstageServer) Authorize(from netip.Addr, password string) (admitted, authenticated bool) {
	a := s.live.Load()
	admitted = a.admits(from.IsLoopback())
	return admitted, admitted && a.accepts(password)
}

// isLocal takes an address that it cannot read for another host's.
func isLocal(nc net.Conn) bool {
	if network := nc.LocalAddr().Network(); network == "unix" || network == "pipe" {
		return true
	}
	remote, err := netip.ParseAddrPort(nc.RemoteAddr().String())
	return err == nil && remote.Addr().IsLoopback()
}

// login is how far a connection has got with AUTH. Until it is done the client is
// a stranger, whose commands are framed one at a time and under small limits.
type login struct {
	done        bool
	timer       *time.Timer // hangs up on a client that never gets done
	earnedBytes int         // of replies from before a RESET, which are not held against it
}

// handshake starts the clock on a new client. It completes TLS here, so that
// neither Accept nor the interrupted reads of a vigil ever meet a handshake.
func (c *conn) handshake() error {
	c.login.timer = time.AfterFunc(c.server.limits.handshakeTime, func() { c.hangUp(errSlowHandshake) })
	if secure, ok := c.net.(*tls.Conn); ok {
		if err := secure.HandshakeContext(c.ctx); err != nil {
			if c.ctx.Err() == nil && !errors.Is(err, io.EOF) { // a health check connects and leaves
				c.server.config.Logger.Info("a TLS handshake failed", "address", c.net.RemoteAddr(), "error", err)
			}
			return err
		}
	}
	c.logOut()
	return nil
}

func (c *conn) logIn() {
	c.login.timer.Stop()
	c.login.done, c.in.Limits.Unauthenticated = true, false
}

func (c *conn) logOut() {
	if c.login.done {
		c.login.earnedBytes = c.outbox.Unsent() + c.out.Len()
	}
	c.login.done, c.in.Limits.Unauthenticated = false, true
	c.logInIfOpen()
}

// logInIfOpen needs no AUTH of a client while there is no password. As in Redis,
// it then stays logged in whatever the password becomes.
func (c *conn) logInIfOpen() {
	if a := c.server.live.Load(); !a.hasPassword && a.admits(isLocal(c.net)) {
		c.logIn()
	}
}

// allowsStrangers reports whether the command may come before AUTH.
func allowsStrangers(spec *command.Spec) bool {
	return spec.Name == "auth" || spec.Name == "hello" || spec.Name == "reset" || spec.Name == "quit"
}

// mayLogOut reports whether r is RESET, even under TX.
func (r *request) mayLogOut() bool {
	return r.err == nil && r.spec.Class == command.Immediate && strings.EqualFold(r.args[len(r.args)-1], "reset")
}

// limitStranger drops a client that piles up replies before AUTH.
func (c *conn) limitStranger() error {
	limit := c.login.earnedBytes + strangerBytes
	if c.outbox.Unsent()+c.out.Len() <= limit {
		return nil
	}
	if err := c.flush(); err != nil || c.outbox.Unsent() <= limit {
		return err
	}
	c.server.closeQuietly(c.net)
	return errStrangerOutput
}

func (c *conn) checkCredentials(user, password string) error {
	switch a := c.server.live.Load(); {
	case !c.login.done && !a.admits(isLocal(c.net)): // the password has gone since it connected
		return errProtected
	case !a.accepts(password) || user != "default":
		return errWrongPass
	}
	return nil
}

func (c *conn) auth() error {
	args, user := c.call.Args, "default"
	switch {
	case len(args) > 3:
		return command.ErrSyntax
	case len(args) == 3:
		user = args[1]
	case !c.server.live.Load().hasPassword:
		return command.Error("ERR AUTH <password> called without any password configured for the default user. " +
			"Are you sure your configuration is correct?")
	}
	if err := c.checkCredentials(user, args[len(args)-1]); err != nil {
		return err
	}
	c.logIn()
	c.out.OK()
	return nil
}
