-- Each line is a script whose reply must be the same as Redis's.
return redis.call('incr','a','b')
return redis.call('nope')
return redis.call()
return redis.call('get',{})
return redis.pcall('get',{})
return redis.call('multi')
return redis.call('incr','text')
return {pcall(redis.call,'incr','text')}
return type(select(2,pcall(redis.call,'incr','text')))
return {xpcall(function() redis.call('incr','text') end,function(e) return type(e) end)}
error('boo')
error({err='MY boo'})
error({err='boo'})
error()
error(12)
return x
x=1
redis.x=1
rawset(_G,'a',1)
setmetatable(_G,{})
return {getmetatable(_G)~=nil, getmetatable('')~=nil}
return redis.error_reply('boo')
return redis.error_reply('-MY boo')
return redis.error_reply('')
return redis.error_reply(1)
return redis.status_reply()
return {err='boo'}
return redis.sha1hex()
return redis.log(1)
return redis.log('a','b')
return redis.log(9,'b')
return redis.setresp(4)
return redis.setresp()
return redis.set_repl(9)
return redis.set_repl()
return {1e100,-3.9,0/0,true,false,{double=3.5},{map={a=1}},{set={a=1}},{big_number='12'},{verbatim_string={format='txt',string='a'}}}
return {redis.call('echo',0.1),redis.call('echo',1e15),redis.call('echo',1e17),redis.call('echo',1/0),redis.call('echo',0/0),tostring(0/0),redis.call('echo',-tonumber('0'))}
return cjson.encode({1,'a/\127\1',{},{a=0.1},cjson.null,[7]=1e15})
return cjson.encode({[100]=1})
return cjson.encode({[true]=1})
return cjson.encode(type)
return cjson.encode(1/0)
local t={} t[1]=t return cjson.encode(t)
return cjson.decode('{"a":}')
return cjson.decode('[1 2]')
return cjson.decode('')
return cjson.decode(string.rep('[',2000))
return (
return {tonumber('1e3'),tonumber('010'),tonumber(' 0x10 '),tostring(tonumber('inf')),'010'+1}
return {redis.sha1hex(''), redis.sha1hex(12), redis.replicate_commands(), redis.set_repl(redis.REPL_ALL), redis.log(redis.LOG_DEBUG, 'a', 1)}
return {1, {err='MY a\r\nb'}, {ok='a\nb'}, {{}}, nil, 2}
return {redis.pcall('ping'), redis.pcall('nope'), redis.pcall('client', 'nope'), redis.pcall('eval', '', 0), redis.pcall('subscribe', 'a')}
redis.setresp(3) return {redis.call('get', 'absent') == nil, redis.call('pubsub', 'numsub', 'a'), redis.call('info', 'nosuch')}
redis.setresp(3) redis.call('hset', 'h', 'f', 'v') redis.call('sadd', 's', 'm') redis.call('zadd', 'z', 1.5, 'm') return {redis.call('hgetall', 'h'), redis.call('smembers', 's'), redis.call('zscore', 'z', 'm')}
return {redis.call('lpop', 'absent', 2), redis.call('get', 'absent') == false}

-- Numbers and strings
return {tostring(0.1), 1/3 .. '', 1e14 .. '', 1e15 .. '', 2^53 .. '', 123456789012345 .. '', 1e-5 .. '', -1/0 .. '', math.huge .. '', 010, 0x1F, 1e999 .. ''}
return {redis.call('echo', 2^53), redis.call('echo', 1700000000123), redis.call('echo', -2.5), redis.call('echo', 1e-7)}
local t = {} for i, s in ipairs{'', ' ', '1 2', '1_0', '0b1', '0x', '1e', '.5', '5.', '-0x10', '+3', '1e400', '0x1p4', '\t7\n'} do t[i] = tostring(tonumber(s)) end return t
return {tonumber('ff', 16), tonumber('z', 36), tonumber('8', 8) == nil, tonumber(101, 2), tonumber({}) == nil}
return {'10' - '3', '3' * 2, tostring(7 / '2'), '-7' % 3, -7 % 3, 7 % -3, '2' ^ 3, -'010', math.floor('3.7'), math.max('010', 9)}
local n = 0 for i = '1', '010', '2' do n = n + i end return n
return string.format('%d %5d %-5d| %05d %+d %x %X %o %u %c %i %%', 3.9, '12', 1, -2, 3, 255, -1, 8, 7, 65, 2^53)
return string.format('%f %.2f %8.3f %e %g %g %.3g %.0f %G %f', 1.5, 2.675, -1, 12345.678, 1e20, 0.1, 1234, 2.5, 1e-10, 1/0)
return string.format('%s %5s %-5s| %.2s %s %q', 'a', '\195\169', 'b', 'long', 0.1, 'a"\\\n\r\0')
return {select(2, pcall(string.format, '%y', 1)), select(2, pcall(string.format, '%100d', 1))}
return {('abc'):sub(2), ('abc'):sub(-2, -2), ('abc'):sub(0, 1e10), ('abc'):sub(3, 2), ('ab'):rep('2'), ('a'):rep(-1), ('aB\233'):upper(), ('Ab'):lower(), ('abc'):reverse(), string.len(12), string.char(97, 255)}
return {{('abc'):byte()}, {('abc'):byte(-2, 10)}, {('abc'):byte(4)}, {('a.b'):find('.', 1, true)}, {('abc'):find('', 10)}}
return {{('a b'):gsub('%a', {a = 1, b = false})}, {('a b'):gsub('(%a)()', function(c, i) return c .. i end, 1)}, {('abc'):gsub('', '-')}, {('a'):gsub('a', '%%')}}

-- Tables
local t = {3, 1, 2} table.sort(t) table.insert(t, 4) table.insert(t, 1, 0) return {table.remove(t), table.remove(t, 2), table.concat(t, 0.5), table.getn(t), table.maxn{[9.5] = 1}, select('#', table.remove{})}
local t = {'b', 'c', 'a', 'b'} table.sort(t, function(a, b) return a > b end) return {t, table.concat(t, '', 2, 3), {unpack(t, '2', 3)}}
return table.concat({1, {}})
return unpack({}, 1, 9000)
local t = {} t[1e8] = 1 t[0] = 2 t[-1] = 3 return {t[1e8], t[0], #t, unpack(t, -1, 0)}
local t = {} t[nil] = 1
table.insert(redis, 1)
getmetatable('').__index = nil

-- Statements that are rewritten
local a, b, t = 1, 2, {5, 6} a, b = b, a t[1], t[2] = t[2], t[1] return {a, b, t}
local i, t = 1, {} i, t[i], t.x = i + 1, (function() return 7, 8 end)() return {i, t[1], t.x}
local t = {a = {}} function t.a.f(x) return x end function t.a:g(x) return self.f(x) + 1 end return t.a:g(1)
function global() end
local function f(n) if n == 0 then return 0 end return n + f(n - 1) end return f(500)
local function two() return 'a', 'b' end local t = {} t[two()] = two() return {'x' .. two(), t.a, {[two()] = 1, two()}}
local log = {} local t = setmetatable({}, {__newindex = function(t, k, v) log[#log + 1] = k rawset(t, k, v) end}) t.a = 1 t.a = 2 return {log, t.a}
local inner = {} setmetatable({}, {__newindex = inner}).a = 1 return inner.a
setmetatable({}, {__newindex = redis}).a = 1
local t = setmetatable({}, {__concat = function(a, b) return type(a) .. type(b) end, __add = function() return 4 end, __tostring = function() return 't' end}) return {'a' .. 1 .. t .. 'b' .. 2, '1' + t, tostring(t)}
return 1 .. 2 .. 3 .. 4 .. 5 .. 6 .. 7 .. 8 .. 9 .. 10 .. 11 .. 12 .. 13 .. 14 .. 15 .. 16 .. 17 .. 18
return 'a' .. nil
return {} .. 'a'
return 'a' + 1
local n = 0 while #{n} == 1 and n < 3 do n = n + 1 end repeat local done = {true} until done[1] return n

-- Errors
local n = 0 local function add() n = n + 1 end pcall(error, 'x') pcall(function() add() error('y') end) add() return n
local f pcall(function() local kept = 5 f = function() return kept end error() end) pcall(function() local other = 6 end) return f()
return {{pcall(error, 'a')}, {pcall(function() error('100%d') end)}, {pcall(function() error('a', 0) end)}, {pcall(function(...) return ... end, 1, 2)}, {pcall(pcall, error, 'b')}}
return {xpcall(function() error({code = 3}) end, function(e) return e.code end)}
local function f() error('up', 2) end f()
assert(false, '50%s')
error('stack overflow')

-- bit
return {bit.tobit(2^32 + 5), bit.tobit(2^31), bit.bnot(0), bit.band(7, 6, '12'), bit.bor(1, 2), bit.bxor(-1, 5), bit.lshift(1, 33), bit.rshift(-1, 28), bit.arshift(-16, 2), bit.rol(2^31, 1), bit.ror(1, 1), bit.bswap(1), bit.tobit(2.5)}
return {bit.tohex(255), bit.tohex(-1, -4), bit.tohex(1, 0), bit.tohex(1, 20)}

-- cjson
return cjson.encode(cjson.decode(' [1, -2.5e3, true, false, null, {"a": {"b": []}}, "\\u00e9\\ud83d\\ude00\\n\\/\255", 12345678901234567] '))
return {cjson.encode({[1.5] = 1}), cjson.encode({[0] = 1}), cjson.encode(nil), cjson.encode('é'), cjson.decode('null') == cjson.null, type(cjson.null)}
local t = {} for i, s in ipairs{'{', '{1:2}', '{"a" 1}', '{"a":1,}', '[1,]', '1 1', 'nul', '"a', '"\\x"', '"\\ud800"', '-', '{"a":1]', "'a'"} do t[i] = select(2, pcall(cjson.decode, s)) end return t

-- cmsgpack
return {cmsgpack.pack(1, -1, 300, -300, 2^40, 1.5, 0.1, 1/0, 'a', ('b'):rep(40), {}, {a = 1}, {1, {2}}, {[2] = 1}, true, nil, type)}
return cjson.encode({cmsgpack.unpack(cmsgpack.pack(1, -200, 2^40, 1.5, 0.1, '', {a = {1, 2}}, false, {1, nil, 3}))})
local t = {} t[1] = t return cmsgpack.pack(t)
local t = {} for i, s in ipairs{'\146\1', '\193', '\219\255\255\255\255', '\221\255\255\255\255', '\203\0'} do t[i] = select(2, pcall(cmsgpack.unpack, s)) end return t
-- Ordinary programs that are easy to compile wrongly, or to refuse
local ok=true ok=redis.call('GET','missing') and true return tostring(ok)
local function f(s) s=s.."!" return s end return f("hi")
local t={10,20,30,40,50} local n=0 for k,v in next,t do n=n+v end return n
local n=0 for _,v in ipairs({1,2,3}) do if false and v>1 then n=100 end n=n+v end return n
return {'a','b',n=tostring(5)}
local f while true do do local x=7 f=function() return x end break end end local y=99 return f()
local u={} for i=1,5 do u[i]={} u[i][4000000]=1 end return #u
local t={} for i=1,200000 do t[i]=i end while #t>0 do t[#t]=nil end return #t
local t={} t[1001]="id" table.insert(t,"first") return t[1]
local h=7 for i=1,5 do h=(h*1103515245+12345)%2147483647 end return h
return math.floor(8^(1/3))
local s="" for i=1,15000 do s=s.."member:"..i.."," end return #s
local function d(n) if n==0 then return 0 end return 1+d(n-1) end return d(5000)
local function f(...) return arg.n end return f(1,2)
return {struct.unpack(">I2",struct.pack(">I2",258))}
return string.format("%#08x",255)
return {select("2","a","b")}
local v=1 v=nil or false return tostring(v)
local a,b=1,false a=b and a or a+1 return a
local t={x=1} t.x=t.y and true return tostring(t.x)
local function f(s,n) s=s..n n=n+1 s=s..n return {s,n} end return f('a',1)
local a,b,c=1,2,3 a,b,c=c,a,b return {a,b,c}
local t,i={},1 i,t[i]=2,'x' return {i,t[1]}
local n=0 for i=1,3 do if true or i>1 then n=n+i end end return n
local function two() return 1,2 end return {two(),x=two()}
local function two() return 1,2 end return {x=1,two(),(two()),two()}
local f={} for i=1,3 do local x=i f[i]=function() x=x+1 return x end end return {f[1](),f[1](),f[3]()}
local f,i={},0 repeat local x=i i=i+1 f[i]=function() return x end until x>=2 return {f[1](),f[3]()}
local f=1 local f=function() return f end return f()
local goto=1 return goto
local t={} t[1700000000]='a' t[2^40]='b' return {#t,t[1700000000],t[2^40]}
local t={1,2,nil,4} local u={1,nil,3,nil} return {#t,#u,select('#',unpack(t))}
return {tostring(-7%3),tostring(7%-3),tostring(5.5%2),tostring(1%0),tostring(2^53%10),tostring(1%math.huge)}
local function d(n) if n==0 then return 'done' end return d(n-1) end return d(100000)
local n=0 for i=1,200000 do local t={i} n=n+#t end return n
local function f(...) local a=... return type(arg) end return f(1)
return string.format('%#o %+.3d %5.2s %-6x| %g %#.0f',8,5,'abc',255,1e20,1)
local co=coroutine.wrap(function(a) return coroutine.yield(a+1)*2 end) return {co(1),co(4)}
return loadstring('return ...+1')(2)
return {select('#',pcall(error,{})),select('#',pcall(error,{err='x'})),select(3,pcall(error,{err=true}))}
return {redis.pcall('nope').ignore_error_stats_update,redis.pcall('get').ignore_error_stats_update,redis.pcall('multi').ignore_error_stats_update}
local names={} for _,l in ipairs{_G,string,table,math,coroutine,redis,cjson,cmsgpack,struct,bit} do local t={} for k,v in pairs(l) do t[#t+1]=k..':'..type(v) end table.sort(t) names[#names+1]=table.concat(t,' ') end return names
return {{double=0/0},{double=-(0/0)}}
