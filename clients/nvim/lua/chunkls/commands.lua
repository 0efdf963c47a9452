--- `:Chunk` and its subcommands.
local List = require("chunkls.list")
local View = require("chunkls.view")
local arguments = require("chunkls.arguments")
local lifecycle = require("chunkls.lifecycle")
local location = require("chunkls.location")
local message = require("chunkls.message")
local navigate = require("chunkls.navigate")
local query = require("chunkls.query")
local task = require("chunkls.task")
local text = require("chunkls.text")

local api = vim.api
local M = {}

---@class chunkls.Call
---@field argument string What follows the subcommand's name.
---@field bang boolean
---@field rows? integer[] The range.
---@field mods string

---@class chunkls.Subcommand
---@field run fun(call: chunkls.Call) Runs in a task.
---@field complete? string[]|"file"|"dir"
---@field is_motion? boolean Keys that were typed ahead wait for it.
---@field is_bare? boolean It takes no argument.

local ENCODINGS = vim.split(
  "utf-8 utf-16le utf-16be utf-32le utf-32be latin1 windows-1250 windows-1251 windows-1252 "
    .. "koi8-r shift_jis euc-jp euc-kr gbk gb18030 big5",
  " "
)
local MODES = { "text", "hex", "json" }
local TUNINGS = { "auto", "stats", "off" }

---@return chunkls.List?
local function list()
  return List.all[api.nvim_get_current_buf()]
end

--- The current buffer's view, or the one that its list belongs to.
---@return chunkls.View
local function view()
  return View.of(list() and list().view.buf)
end

---@param call chunkls.Call
---@return string
local function path_of(call)
  return location.path_beside(view().location, arguments.path(call.argument))
end

---@param direction "next"|"prev"
---@return chunkls.Subcommand
local function paging(direction)
  return {
    is_motion = true,
    run = function(call)
      local count = arguments.count(call.argument)
      if list() then
        return list():turn_page(direction == "next" and count or -count)
      end
      navigate.page(view(), direction, count)
    end,
  }
end

---@param edge "start"|"end"
---@return chunkls.Subcommand
local function going_to_edge(edge)
  return {
    is_motion = true,
    is_bare = true,
    run = function()
      if list() then
        return list():select(edge == "start" and 0 or math.huge)
      end
      navigate.go(view(), { edge = edge })
    end,
  }
end

---@param target_of fun(argument: string): chunkls.Target
---@return chunkls.Subcommand
local function going(target_of)
  return {
    is_motion = true,
    run = function(call)
      navigate.go(view(), target_of(call.argument))
    end,
  }
end

--- A subcommand that changes the layout, or with no argument tells it.
---@param complete string[]
---@param describe fun(view: chunkls.View): string
---@param changes_of fun(argument: string): table
---@return chunkls.Subcommand
local function setting(complete, describe, changes_of)
  return {
    is_motion = true,
    complete = complete,
    run = function(call)
      local target = view()
      if call.argument ~= "" then
        navigate.configure(target, changes_of(call.argument))
      end
      message.echo(describe(target))
    end,
  }
end

---@param target chunkls.View
---@return string
local function describe_batch(target)
  local suggested = (target.tuning or {}).suggestedBatchSize
  local advice = suggested and ", tuning suggests " .. message.size(suggested) or ""
  return "batch size " .. message.size(target.chunk.batchSize) .. advice
end

---@param method "undo"|"redo"
---@return chunkls.Subcommand
local function travelling(method)
  return {
    is_motion = true,
    run = function(call)
      require("chunkls.edit").travel(view(), method, arguments.count(call.argument))
    end,
  }
end

--- A subcommand that takes no argument, and calls a module's function with the view.
---@param module string
---@param name string
---@param extra? any
---@return chunkls.Subcommand
local function calling(module, name, extra)
  return {
    is_bare = true,
    run = function()
      require("chunkls." .. module)[name](view(), extra)
    end,
  }
end

--- A subcommand that writes the latest occur's hits to a file.
---@param method string
---@param describe fun(result: table): string
---@return chunkls.Subcommand
local function writing_hits(method, describe)
  return {
    complete = "file",
    run = function(call)
      local occur, path = require("chunkls.occur"), path_of(call)
      local result =
        occur.request(occur.of(view()), method, { path = path, force = call.bang }, "write hits")
      message.info(("%s written to %s"):format(describe(result), path))
    end,
  }
end

---@param letters string
---@return string[]
local function flags(letters)
  return vim.split(vim.trim((query.MATCHING_FLAGS .. letters):gsub(".", "-%0 ")), " ")
end

---@type table<string, chunkls.Subcommand>
M.SUBCOMMANDS = {
  open = {
    complete = "file",
    run = function(call)
      task.insist()
      local name = arguments.path(call.argument == "" and "%" or call.argument)
      local split = call.mods:find("vertical")
        or call.mods:find("tab")
        or call.mods:find("horizontal")
      lifecycle.open(location.parse(name), { split = split and call.mods .. " split" })
    end,
  },
  view = {
    is_bare = true,
    run = function(call)
      task.insist()
      local origin = view()
      origin:turn()
      local line = origin:file_line(origin:position().line + 1)
      local target = line and { line = line } or { offset = origin.chunk.start, place = "start" }
      navigate.go(lifecycle.open_beside(origin, call.mods .. " split"), target)
    end,
  },
  next = paging("next"),
  prev = paging("prev"),
  first = going_to_edge("start"),
  last = going_to_edge("end"),
  extend = {
    is_motion = true,
    run = function(call)
      local expected = "a count of chunks, negative to extend backwards"
      local count = call.argument == "" and 1 or arguments.integer(call.argument, expected)
      if count == 0 then
        arguments.refuse(call.argument, expected)
      end
      navigate.page(view(), count < 0 and "prev" or "next", math.abs(count), true)
    end,
  },
  here = calling("navigate", "here"),
  ["goto"] = going(function(argument)
    local count = view().chunk.count
    local expected = "a chunk from 1 to " .. message.number(count)
    local number = arguments.integer(argument, expected, 1)
    return number <= count and { index = number - 1 } or arguments.refuse(argument, expected)
  end),
  line = going(function(argument)
    local expected = "a line, from 1 or back from -1"
    local line = arguments.integer(argument, expected)
    return line ~= 0 and { line = line } or arguments.refuse(argument, expected)
  end),
  offset = going(function(argument)
    return { offset = arguments.bytes(argument) }
  end),
  percent = going(function(argument)
    local percent = tonumber(argument:match("^([%d.]+)%%?$") or "") or math.huge
    return percent <= 100 and { percent = percent }
      or arguments.refuse(argument, "a percentage from 0 to 100")
  end),
  batch = setting({ "double", "halve" }, describe_batch, function(argument)
    local factor = ({ double = 2, halve = 0.5 })[argument]
    return {
      batchSize = factor and math.ceil(view().chunk.batchSize * factor)
        or arguments.bytes(argument),
    }
  end),
  tune = setting(TUNINGS, describe_batch, function(argument)
    return { tune = arguments.choice(argument, TUNINGS) }
  end),
  mode = setting(MODES, function(target)
    return target.chunk.mode .. " mode"
  end, function(argument)
    return { mode = arguments.choice(argument, MODES) }
  end),
  encoding = setting(ENCODINGS, function(target)
    return target.file.encoding
  end, function(argument)
    return { encoding = argument }
  end),
  delimiter = setting({ "\\n", '""' }, function(target)
    return "chunks end after " .. vim.inspect(target.layout.delimiter or "\n")
  end, function(argument)
    local escapes = { n = "\n", t = "\t", s = " ", ["\\"] = "\\" }
    local delimiter = argument == '""' and "" or argument:gsub("\\(.)", escapes)
    return { delimiter = text.to_wire(delimiter) }
  end),
  search = {
    is_motion = true,
    complete = flags("b"),
    run = function(call)
      local pattern, fields, params = query.take_flags(call.argument, query.MATCHING_FLAGS .. "b")
      require("chunkls.search").start(view(), pattern, fields, params)
    end,
  },
  replace = {
    complete = flags(""),
    run = function(call)
      local edit = require("chunkls.edit")
      local order = edit.parse_replacement(call.argument)
      order.rows = call.rows
      edit.replace(View.of(), order)
    end,
  },
  undo = travelling("undo"),
  redo = travelling("redo"),
  revert = calling("edit", "revert"),
  recover = {
    is_bare = true,
    run = function()
      view():move("recover", nil, "recover")
    end,
  },
  save = {
    is_bare = true,
    run = function(call)
      require("chunkls.save").save(view(), { force = call.bang })
    end,
  },
  saveas = {
    complete = "file",
    run = function(call)
      require("chunkls.save").save(view(), { to = path_of(call), force = call.bang })
    end,
  },
  occur = {
    complete = flags("vABC"),
    run = function(call)
      local pattern, fields, params =
        query.take_flags(call.argument, query.MATCHING_FLAGS .. "vABC")
      params.query = query.new(pattern, fields)
      require("chunkls.occur").start(view(), params)
    end,
  },
  ["occur-save"] = writing_hits("occur/save", function(result)
    return message.count(result.total, "hit")
  end),
  ["occur-export"] = writing_hits("occur/export", function(result)
    return message.count(result.lines, "line")
  end),
  ["occur-load"] = {
    complete = "file",
    run = function(call)
      require("chunkls.occur").load(view(), path_of(call))
    end,
  },
  ["occur-chunks"] = {
    is_bare = true,
    run = function()
      require("chunkls.reports").spread(require("chunkls.occur").of(view()))
    end,
  },
  quickfix = {
    is_bare = true,
    run = function()
      require("chunkls.quickfix").send(require("chunkls.occur").of(view()))
    end,
  },
  diff = {
    complete = "file",
    run = function(call)
      local names = arguments.paths(call.argument)
      if #names ~= 1 and #names ~= 2 then
        arguments.refuse(call.argument, "one or two files")
      end
      local first = location.parse(names[2] and names[1] or arguments.path("%"))
      local second = { host = first.host, path = location.path_beside(first, names[#names]) }
      require("chunkls.diff").start(first, second)
    end,
  },
  diffget = calling("diff", "copy", "get"),
  diffput = calling("diff", "copy", "put"),
  follow = {
    is_motion = true,
    complete = { "on", "off" },
    run = function(call)
      local toggled = view().following and "off" or "on"
      local choice =
        arguments.choice(call.argument == "" and toggled or call.argument, { "on", "off" })
      navigate.follow(view(), choice == "on")
    end,
  },
  outline = calling("reports", "outline"),
  stats = calling("reports", "stats"),
  split = {
    complete = "dir",
    run = function(call)
      require("chunkls.save").split(view(), path_of(call))
    end,
  },
  status = {
    is_bare = true,
    run = function()
      local status = require("chunkls.status")
      message.info(status.format(status.of(view().buf)))
    end,
  },
  cancel = {
    is_bare = true,
    run = function()
      if not require("chunkls.progress").cancel() then
        message.echo("Nothing is running.")
      end
    end,
  },
}

---@param command table What `nvim_create_user_command` passes.
function M.run(command)
  local name, argument = command.args:match("^%s*(%S*)%s*(.*)")
  local subcommand = M.SUBCOMMANDS[name == "" and "status" or name]
  if not subcommand then
    return message.error(("There is no :Chunk %s. See :help :Chunk."):format(name))
  elseif subcommand.is_bare and vim.trim(argument) ~= "" then
    return message.error((":Chunk %s takes no argument."):format(name))
  elseif command.range > 0 and name ~= "replace" then
    return message.error("E481: No range allowed")
  end
  -- A space at the end counts only in a pattern.
  local is_pattern = name == "search" or name == "occur"
  local run = subcommand.is_motion and task.run_motion or task.run
  run(function()
    subcommand.run({
      argument = is_pattern and argument or vim.trim(argument),
      bang = command.bang,
      rows = command.range > 0 and { command.line1, command.line2 } or nil,
      mods = command.mods,
    })
  end)
end

---@param lead string The word to complete.
---@param line string The command line up to the cursor.
---@return string[]
function M.complete(lead, line)
  local name = line:match("Ch%a*!?%s+(%S+)%s")
  local choices = name and ((M.SUBCOMMANDS[name] or {}).complete or {})
    or vim.tbl_keys(M.SUBCOMMANDS)
  if type(choices) == "string" then
    -- Backticks would run a command.
    local names = lead:find("`") and {} or vim.fn.getcompletion(lead, choices)
    return vim.tbl_map(function(file)
      return vim.fn.fnameescape(file)
    end, names)
  end
  local matches = vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
  table.sort(matches)
  return matches
end

return M
