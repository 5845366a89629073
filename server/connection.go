package server

import (
	"strings"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server/internal/command"
)

var connectionCommands = []connCommand{
	{serve: (*conn).ping, Spec: command.Spec{
		Name: "ping", Arity: -1, Class: command.Plain, Flags: command.Fast, Group: "connection", Syntax: "[message]",
		Summary: "Returns PONG, or the message.",
	}},
	{serve: (*conn).echo, Spec: command.Spec{
		Name: "echo", Arity: 2, Class: command.Plain, Flags: command.Fast, Group: "connection", Syntax: "message",
		Summary: "Returns the message.",
	}},
	{serve: (*conn).hello, Spec: command.Spec{
		Name: "hello", Arity: -1, Class: command.Plain, Flags: command.Fast, Group: "connection",
		Syntax:  "[protover [AUTH username password] [SETNAME clientname]]",
		Summary: "Chooses RESP2 or RESP3, and describes the server.",
	}},
	{serve: (*conn).auth, Spec: command.Spec{
		Name: "auth", Arity: -2, Class: command.Plain, Flags: command.Fast, Group: "connection", Syntax: "[username] password",
		Summary: "Logs in with the password. The only user is default.",
	}},
	{serve: (*conn).selectCommand, Spec: command.Spec{
		Name: "select", Arity: 2, Class: command.Plain, Flags: command.Fast, Group: "connection", Syntax: "index",
		Summary: "Changes to another of the 16 databases.",
	}},
	{serve: (*conn).reset, Spec: command.Spec{
		Name: "reset", Arity: 1, Class: command.Immediate, Flags: command.Fast, Group: "connection",
		Summary: "Rolls back any transaction, logs out, and returns the connection to its first state.",
	}},
	{serve: (*conn).quit, Spec: command.Spec{
		Name: "quit", Arity: -1, Class: command.Immediate, Flags: command.Fast, Group: "connection",
		Summary: "Closes the connection.",
	}},
	{serve: (*conn).time, Spec: command.Spec{
		Name: "time", Arity: 1, Class: command.Plain, Flags: command.Fast, Group: "server",
		Summary: "Returns the store's clock, in seconds and microseconds.",
	}},
}

func (c *conn) ping() error {
	switch words := len(c.call.Args); {
	case words > 2:
		return command.WrongArity("ping")
	case c.onlyListens():
		c.pongAsMessage()
	case words == 2:
		return c.echo()
	default:
		c.out.Simple("PONG")
	}
	return nil
}

func (c *conn) echo() error {
	c.out.BulkString(c.call.Args[1])
	return nil
}

func (c *conn) hello() error {
	call, resp3 := &c.call, c.out.RESP3
	if len(call.Args) > 1 {
		protocol, ok := number.ParseInt(call.Args[1])
		if !ok {
			return command.Error("ERR Protocol version is not an integer or out of range")
		}
		if protocol != 2 && protocol != 3 {
			return command.Error("NOPROTO unsupported protocol version")
		}
		resp3 = protocol == 3
	}
	var name *string
	loggedIn := c.login.done
	for i := 2; i < len(call.Args); i++ {
		var err error
		switch left := len(call.Args) - i - 1; {
		case call.Is(i, "AUTH") && left >= 2:
			loggedIn, err = true, c.checkCredentials(call.Args[i+1], call.Args[i+2])
			i += 2
		case call.Is(i, "SETNAME") && left >= 1:
			i++
			name, err = &call.Args[i], checkClientName(call.Args[i])
		default:
			err = command.Error("ERR Syntax error in HELLO option '" + command.Clip(call.Args[i]) + "'")
		}
		if err != nil {
			return err
		}
	}
	if !loggedIn {
		return errHelloAuth
	}
	c.logIn()
	if name != nil {
		c.setName(*name)
	}

	protocol := int64(2)
	if c.out.RESP3 = resp3; resp3 {
		protocol = 3
	}
	c.out.Map(7)
	c.out.TextField("server", "redis")
	c.out.TextField("version", version.Redis)
	c.out.IntField("proto", protocol)
	c.out.IntField("id", int64(c.id))
	c.out.TextField("mode", "standalone")
	c.out.TextField("role", "master")
	c.out.BulkString("modules")
	c.out.Array(0)
	return nil
}

// printable reports whether text can stand as a field of CLIENT LIST.
func printable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '!' || r > '~' })
}

func checkClientName(name string) error {
	if !printable(name) {
		return command.Error("ERR Client names cannot contain spaces, newlines or special characters.")
	}
	return nil
}

func (c *conn) setName(name string) {
	c.statusMu.Lock()
	defer c.statusMu.Unlock()
	c.status.name = strings.Clone(name)
}

func (c *conn) selectCommand() error {
	database, err := command.ParseDatabase(c.call.Args[1])
	if err != nil {
		return err
	}
	c.selectDatabase(database)
	c.out.OK()
	return nil
}

func (c *conn) reset() error {
	c.unsubscribeQuietly()
	c.endMulti()
	c.endBackup()
	c.selectDatabase(0)
	c.setName("")
	c.out.RESP3 = false
	c.out.Simple("RESET")
	c.logOut()
	return c.abandonTx()
}

func (c *conn) quit() error {
	c.out.OK()
	c.cancel(errQuit)
	return c.abandonTx()
}

func (c *conn) time() error {
	now := c.server.db.Now()
	c.out.Array(2)
	c.out.BulkInt(now.Unix())
	c.out.BulkInt(int64(now.Nanosecond() / 1000))
	return nil
}
