package server

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
)

var clientCommands = []connCommand{
	{Spec: command.Spec{Name: "client", Arity: -2, Group: "connection", Summary: "Names, shows and closes connections."}},
	{serve: (*conn).clientID, Spec: command.Spec{
		Name: "client|id", Arity: 2, Class: command.Plain, Group: "connection",
		Summary: "Returns this connection's number, which the server never reuses.",
	}},
	{serve: (*conn).clientGetName, Spec: command.Spec{
		Name: "client|getname", Arity: 2, Class: command.Plain, Group: "connection",
		Summary: "Returns this connection's name, or nil.",
	}},
	{serve: (*conn).clientSetName, Spec: command.Spec{
		Name: "client|setname", Arity: 3, Class: command.Plain, Group: "connection", Syntax: "connection-name",
		Summary: "Names this connection.",
	}},
	{serve: (*conn).clientSetInfo, Spec: command.Spec{
		Name: "client|setinfo", Arity: 4, Class: command.Plain, Group: "connection", Syntax: "(LIB-NAME libname | LIB-VER libver)",
		Summary: "Records which client library this connection uses.",
	}},
	{serve: (*conn).clientInfo, Spec: command.Spec{
		Name: "client|info", Arity: 2, Class: command.Plain, Group: "connection",
		Summary: "Describes this connection.",
	}},
	{serve: (*conn).clientList, Spec: command.Spec{
		Name: "client|list", Arity: -2, Class: command.Plain, Flags: command.Admin, Group: "connection",
		Syntax:  "[TYPE (NORMAL | MASTER | REPLICA | PUBSUB) | ID client-id...]",
		Summary: "Describes the open connections, a line each.",
	}},
	{serve: (*conn).clientKill, Spec: command.Spec{
		Name: "client|kill", Arity: -3, Class: command.Plain, Flags: command.Admin, Group: "connection",
		Syntax: "(ip:port | (ID client-id | TYPE (NORMAL | MASTER | REPLICA | PUBSUB) | USER username | " +
			"ADDR ip:port | LADDR ip:port | SKIPME (YES | NO))...)",
		Summary: "Closes connections, and rolls back their transactions.",
	}},
	{serve: (*conn).clientUnblock, Spec: command.Spec{
		Name: "client|unblock", Arity: -3, Class: command.Plain, Flags: command.Admin, Group: "connection", Syntax: "client-id [TIMEOUT | ERROR]",
		Summary: "Ends a connection's wait for a change, though not for a lock, and returns 1 if there was one.",
	}},
	{serve: (*conn).clientNoEvict, Spec: command.Spec{
		Name: "client|no-evict", Arity: 3, Class: command.Plain, Flags: command.Admin, Group: "connection", Syntax: "(ON | OFF)",
		Summary: "Changes nothing, since no connection is ever evicted to free memory.",
	}},
}

var errKilled = errors.New("the connection was closed by CLIENT KILL")

// readStatus may be called from any goroutine.
func (c *conn) readStatus() status {
	c.statusMu.Lock()
	defer c.statusMu.Unlock()
	return c.status
}

// liveClients leaves out the connections that will run no further command, so
// that one which has been killed is neither listed nor killed again.
func (s *Server) liveClients() []*conn {
	return slices.DeleteFunc(s.clients(), func(c *conn) bool { return c.ctx.Err() != nil })
}

func (c *conn) clientID() error {
	c.out.Int(int64(c.id))
	return nil
}

func (c *conn) clientGetName() error {
	if name := c.readStatus().name; name != "" {
		c.out.BulkString(name)
	} else {
		c.out.Null()
	}
	return nil
}

func (c *conn) clientSetName() error {
	if err := checkClientName(c.call.Args[2]); err != nil {
		return err
	}
	c.setName(c.call.Args[2])
	c.out.OK()
	return nil
}

func (c *conn) clientSetInfo() error {
	attribute, value := c.call.Args[2], c.call.Args[3]
	var field *string
	switch {
	case c.call.Is(2, "LIB-NAME"):
		field = &c.status.libName
	case c.call.Is(2, "LIB-VER"):
		field = &c.status.libVersion
	default:
		return command.Error("ERR Unrecognized option '" + command.Clip(attribute) + "'")
	}
	if !printable(value) {
		return command.Error("ERR " + attribute + " cannot contain spaces, newlines or special characters.")
	}
	c.statusMu.Lock()
	defer c.statusMu.Unlock()
	*field = strings.Clone(value)
	c.out.OK()
	return nil
}

func (c *conn) clientNoEvict() error {
	if !c.call.Is(2, "ON") && !c.call.Is(2, "OFF") {
		return command.ErrSyntax
	}
	c.out.OK()
	return nil
}

func (c *conn) clientUnblock() error {
	var cause error
	switch call := &c.call; {
	case len(call.Args) > 4:
		return call.TooManyArguments()
	case len(call.Args) == 3 || call.Is(3, "TIMEOUT"):
	case call.Is(3, "ERROR"):
		cause = command.Error("UNBLOCKED client unblocked via CLIENT UNBLOCK")
	default:
		return command.Error("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	}
	id, err := c.call.Int(2)
	if err != nil {
		return err
	}
	c.server.mu.Lock()
	other := c.server.conns[uint64(id)]
	c.server.mu.Unlock()
	c.out.Bool(other != nil && backstage.Of(other.session).Unblock(cause))
	return nil
}

// addresses returns the client's end and the server's, as Redis writes them.
func (c *conn) addresses() (remote, local string) {
	if socket, ok := c.net.LocalAddr().(*net.UnixAddr); ok {
		return socket.Name + ":0", socket.Name + ":0"
	}
	return c.net.RemoteAddr().String(), c.net.LocalAddr().String()
}

// describe returns a line of CLIENT LIST. It has no field or flag of our own,
// because go-redis refuses a line with one that it does not know. Buffers are not
// measured, but redis-py refuses a line without their sizes.
func (c *conn) describe() string {
	s, flags := c.readStatus(), ""
	if s.clientType() == pubsubClient {
		flags += "P"
	}
	if s.queued >= 0 {
		flags += "x"
	}
	if s.blocked {
		flags += "b"
	}
	if _, ok := c.net.LocalAddr().(*net.UnixAddr); ok {
		flags += "U"
	}
	protocol := 2
	if s.resp3 {
		protocol = 3
	}
	remote, local := c.addresses()
	return fmt.Sprintf("id=%d addr=%s laddr=%s name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=0 multi=%d "+
		"qbuf=0 qbuf-free=0 argv-mem=0 obl=0 oll=0 omem=0 tot-mem=0 cmd=%s user=default redir=-1 resp=%d lib-name=%s lib-ver=%s\n",
		c.id, remote, local, s.name, time.Since(c.created)/time.Second, time.Since(s.active)/time.Second,
		cmp.Or(flags, "N"), s.database, s.channels, s.patterns, s.queued, cmp.Or(s.lastCommand, "NULL"), protocol, s.libName, s.libVersion)
}

func (c *conn) clientInfo() error {
	c.publishStatus(false)
	c.out.Verbatim(c.describe())
	return nil
}

// clientType is what TYPE chooses by. The zero value is no choice.
type clientType uint8

const (
	normalClient clientType = iota + 1
	pubsubClient
	replicationClient // of which there are none
)

func (s status) clientType() clientType {
	if s.channels+s.patterns > 0 {
		return pubsubClient
	}
	return normalClient
}

func parseClientType(call *command.Call, i int) (clientType, error) {
	switch {
	case call.Is(i, "NORMAL"):
		return normalClient, nil
	case call.Is(i, "PUBSUB"):
		return pubsubClient, nil
	case call.Is(i, "MASTER"), call.Is(i, "REPLICA"), call.Is(i, "SLAVE"):
		return replicationClient, nil
	}
	return 0, command.Error("ERR Unknown client type '" + command.Clip(call.Args[i]) + "'")
}

func (c *conn) clientList() error {
	c.publishStatus(false)
	call, listed := &c.call, c.server.liveClients()
	var err error
	switch {
	case len(call.Args) == 4 && call.Is(2, "TYPE"):
		var wanted clientType
		wanted, err = parseClientType(call, 3)
		listed = slices.DeleteFunc(listed, func(other *conn) bool { return other.readStatus().clientType() != wanted })
	case len(call.Args) > 3 && call.Is(2, "ID"):
		listed, err = pickClients(listed, call.Args[3:])
	case len(call.Args) > 2:
		err = command.ErrSyntax
	}
	if err != nil {
		return err
	}
	var lines strings.Builder
	for _, other := range listed {
		if lines.WriteString(other.describe()); lines.Len() > c.out.Room() {
			return command.ErrReplyTooBig
		}
	}
	c.out.Verbatim(lines.String())
	return nil
}

// pickClients returns the clients with the given ids, in the order of those.
func pickClients(oldestFirst []*conn, ids []string) (picked []*conn, err error) {
	for _, text := range ids {
		id, ok := number.ParseInt(text)
		if !ok {
			return nil, command.Error("ERR Invalid client ID")
		}
		i, found := slices.BinarySearchFunc(oldestFirst, uint64(id), func(c *conn, id uint64) int { return cmp.Compare(c.id, id) })
		if found {
			picked = append(picked, oldestFirst[i])
		}
	}
	return picked, nil
}

// killFilter is the arguments of CLIENT KILL. The zero value matches everyone.
type killFilter struct {
	id            uint64
	remote, local *string
	clientType    clientType
	skipMe        bool
}

func parseKillFilter(call *command.Call) (killFilter, error) {
	f := killFilter{skipMe: true}
	for i := 2; i < len(call.Args); i += 2 {
		if i+1 == len(call.Args) {
			return f, command.ErrSyntax
		}
		switch value := &call.Args[i+1]; {
		case call.Is(i, "ID"):
			id, ok := number.ParseInt(*value)
			if !ok || id < 1 {
				return f, command.Error("ERR client-id should be greater than 0")
			}
			f.id = uint64(id)
		case call.Is(i, "TYPE"):
			wanted, err := parseClientType(call, i+1)
			if err != nil {
				return f, err
			}
			f.clientType = wanted
		case call.Is(i, "ADDR"):
			f.remote = value
		case call.Is(i, "LADDR"):
			f.local = value
		case call.Is(i, "USER"):
			if *value != "default" {
				return f, command.Error("ERR No such user '" + command.Clip(*value) + "'")
			}
		case call.Is(i, "SKIPME") && (call.Is(i+1, "YES") || call.Is(i+1, "NO")):
			f.skipMe = call.Is(i+1, "YES")
		default:
			return f, command.ErrSyntax
		}
	}
	return f, nil
}

func (f *killFilter) matches(c *conn) bool {
	remote, local := c.addresses()
	return (f.clientType == 0 || f.clientType == c.readStatus().clientType()) && (f.id == 0 || f.id == c.id) &&
		(f.remote == nil || *f.remote == remote) && (f.local == nil || *f.local == local)
}

func (c *conn) clientKill() error {
	c.publishStatus(false)
	if args := c.call.Args; len(args) == 3 {
		if c.kill(killFilter{remote: &args[2]}) == 0 {
			return command.Error("ERR No such client")
		}
		c.out.OK()
		return nil
	}
	f, err := parseKillFilter(&c.call)
	if err != nil {
		return err
	}
	c.out.Int(c.kill(f))
	return nil
}

func (c *conn) kill(f killFilter) (killed int64) {
	for _, victim := range c.server.liveClients() {
		if !f.matches(victim) || victim == c && f.skipMe {
			continue
		}
		victim.hangUp(errKilled)
		killed++
	}
	return killed
}
