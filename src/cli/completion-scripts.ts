/*
 * Each script passes the words up to the cursor to `devservices __complete`, and offers the lines that it prints. With
 * none, the shell completes file names. The last word gets a leading colon, because PowerShell drops an empty argument.
 *
 * After `npx`, a script runs the nearest node_modules/.bin itself: npx is slow, and would fetch a package that is not
 * installed. For that reason too, a script is saved once, and not printed anew by each shell that starts.
 */
export const SCRIPTS: Readonly<Record<string, string>> = {
  bash: `# To keep this:  npx devservices completion bash >> ~/.bashrc
_devservices() {
  local IFS=$'\\n' program=\${COMP_WORDS[0]} first=1 folder=$PWD
  if [[ $program == npx ]]; then
    [[ \${COMP_WORDS[1]} == devservices ]] && ((COMP_CWORD > 1)) || return 0
    until [[ -x $folder/node_modules/.bin/devservices || -z $folder ]]; do folder=\${folder%/*}; done
    program=$folder/node_modules/.bin/devservices first=2
  fi
  COMPREPLY=($("$program" __complete "\${COMP_WORDS[@]:first:COMP_CWORD-first}" ":\${COMP_WORDS[COMP_CWORD]}" 2>/dev/null))
}
complete -o default -F _devservices devservices
complete -p npx >/dev/null 2>&1 || complete -o default -F _devservices npx`,

  zsh: `#compdef devservices
# To keep this, after compinit:  npx devservices completion zsh >> ~/.zshrc
_devservices() {
  local program=\${words[1]} first=2 folder=$PWD
  local -a found
  if [[ $program == npx ]]; then
    if [[ \${words[2]} != devservices ]] || (( CURRENT < 3 )); then _files; return; fi
    until [[ -x $folder/node_modules/.bin/devservices || -z $folder ]]; do folder=\${folder%/*}; done
    program=$folder/node_modules/.bin/devservices first=3
  fi
  found=(\${(f)"$("$program" __complete "\${(@)words[first,CURRENT-1]}" ":\${words[CURRENT]}" 2>/dev/null)"})
  if (( \${#found} )); then compadd -a found; else compset -P '--*='; _files; fi
}
if [[ $funcstack[1] == _devservices ]]; then _devservices; else compdef _devservices devservices; compdef -n _devservices npx; fi`,

  fish: `# To keep this:  npx devservices completion fish >> ~/.config/fish/config.fish
function __devservices_complete
  set -l words (commandline -opc)
  set -l program $words[1]
  set -e words[1]
  if test $program = npx
    set -e words[1]
    set -l folder $PWD
    while test -n "$folder" -a ! -x "$folder/node_modules/.bin/devservices"
      set folder (string replace -r '/[^/]*$' '' -- $folder)
    end
    set program "$folder/node_modules/.bin/devservices"
    test -x $program; or return
  end
  set -l last (commandline -ct)
  set -l found ($program __complete $words ":$last" 2>/dev/null)
  if set -q found[1]
    printf '%s\\n' $found
  else
    set -l flag (string match -r -- '^--[^=]*=' "$last")
    __fish_complete_path (string replace -r -- '^--[^=]*=' '' "$last") | string replace -r -- '^' "$flag"
  end
end
complete -c devservices -f -a '(__devservices_complete)'
complete -c npx -n 'string match -q -- devservices (commandline -opc)[2]' -f -a '(__devservices_complete)'`,

  powershell: `# To keep this:  npx devservices completion powershell | Add-Content $PROFILE
Register-ArgumentCompleter -Native -CommandName devservices, npx -ScriptBlock {
  param($last, $command, $cursor)
  $words = @($command.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { "$_" })
  $program = $words[0]
  $first = 1
  if ($program -eq 'npx') {
    if ($words[1] -ne 'devservices') { return }
    $folder = Get-Item -Force -LiteralPath $PWD.Path
    while ($folder -and -not (Test-Path -LiteralPath "$($folder.FullName)/node_modules/.bin/devservices")) { $folder = $folder.Parent }
    if (-not $folder) { return }
    $program = "$($folder.FullName)/node_modules/.bin/devservices$(if ($env:OS -eq 'Windows_NT') { '.cmd' })"
    $first = 2
  }
  $rest = @($words | Select-Object -Skip $first)
  & $program __complete @rest ":$last" 2>$null | ForEach-Object {
    [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)
  }
}`,
};
