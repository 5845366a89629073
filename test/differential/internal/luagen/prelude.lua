local log, fuel = {}, 40
local function spent() fuel = fuel - 1 return fuel < 0 end
local function show(v, depth)
  local kind = type(v)
  if kind == 'number' then return string.format('%.17g', v) end
  if kind == 'string' then return '"' .. v .. '"' end
  if kind == 'boolean' then return tostring(v) end
  if kind ~= 'table' or depth == 0 then return kind end
  local parts, names = {'#' .. #v}, {}
  for k, e in next, v do
    if type(k) == 'string' then names[#names + 1] = k else parts[#parts + 1] = show(k, 0) .. '=' .. show(e, depth - 1) end
  end
  table.sort(names)
  for _, k in ipairs(names) do parts[#parts + 1] = k .. '=' .. show(rawget(v, k), depth - 1) end
  return '{' .. table.concat(parts, ' ') .. '}'
end
local function trace(...)
  local parts = {...}
  for i = 1, select('#', ...) do parts[i] = show(parts[i], 3) end
  log[#log + 1] = table.concat(parts, ', ')
  return ...
end
local function try(f, ...) trace(pcall(f, ...)) end
local function rough(n) trace(string.format('%.11g', n)) end
local function pass(...) return ... end
local Class = {}
local function new(n) return setmetatable({n = n}, Class) end
for _, event in ipairs{'add', 'sub', 'mul', 'div', 'mod', 'pow', 'unm', 'concat', 'len', 'call'} do
  Class['__' .. event] = function(...) trace(event, ...) return new(#log), event end
end
for _, event in ipairs{'eq', 'lt', 'le'} do
  Class['__' .. event] = function(...) trace(event, ...) return #log % 2 == 0 and event or nil end
end
Class.__index = {get = function(self, ...) return self.n, ... end, add = function(self, n) self.n = self.n + n return self end}
local n1, n2, n3, s1, s2, s3, v1, v2, v3 = 3, -7.5, 1000003, 'hello world', '10', 'a,b;(c)', nil, false, 'v'
local t1, t2, t3, o1, o2 = {10, 20, 30}, {}, {'a', 'b', x = 1}, new(1), new(2)
local r = {n = 2, s = 'field', t = {1, 2}, r = {n = 5}}
local function f1(n, ...) return n, ... end
local function f2(n, s) return #s + n, s end
local function f3() n1 = n1 + 1 return n1 end
function r:m(n, ...) return self.n + n, ... end
