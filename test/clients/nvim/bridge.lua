-- The init file of the Neovim that tests drive: it runs the Lua of each line of stdin, and answers
-- with a line of JSON.
vim.opt.runtimepath:prepend(vim.env.TEST_PLUGIN)
vim.g.chunkls = vim.json.decode(vim.env.TEST_OPTIONS)

local test = { messages = {} }
_G.test = test

rawset(vim, "notify", function(text)
  table.insert(test.messages, text)
end)

local channel

local function answer(id, value, problem)
  local line = vim.json.encode({ id = id, value = value, problem = problem }) .. "\n"
  -- A typed CTRL-C makes this fail, but only after it has sent.
  pcall(vim.fn.chansend, channel, line)
end

--- Answers once `code` gives a true value, or with `once`, whatever it gives.
local function run(request)
  local code, problem = loadstring(request.code)
  local ok, value = false, problem
  if code then
    ok, value = pcall(code)
  end
  if not ok then
    answer(request.id, nil, tostring(value))
  elseif value or request.once then
    answer(request.id, value)
  else
    vim.defer_fn(function()
      run(request)
    end, 10)
  end
end

--- How many runs of keys Neovim is through with, and how many it was given.
local taken, given = 0, 0

--- Types keys. A last one of ours tells when Neovim is through with them.
function test.type(keys)
  given = given + 1
  vim.api.nvim_input(keys .. "<Cmd>lua test.took()<CR>")
end

function test.took()
  taken = given
end

--- Neovim drops the keys that wait after an error or a beep, so ours is typed again if none wait.
function test.is_through()
  if taken < given and vim.fn.getchar(1) == 0 then
    vim.api.nvim_input("<Cmd>lua test.took()<CR>")
  end
  return taken == given
end

vim.api.nvim_create_autocmd("VimEnter", {
  callback = function()
    local partial = ""
    channel = vim.fn.stdioopen({
      on_stdin = function(_, lines)
        lines[1] = partial .. lines[1]
        partial = table.remove(lines)
        for _, line in ipairs(lines) do
          vim.schedule(function()
            run(vim.json.decode(line))
          end)
        end
      end,
    })
  end,
})
