if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "msw"

syntax keyword mswKeyword if then else for in from to and or not of
syntax keyword mswKeyword as nextgroup=mswUnit skipwhite
syntax keyword mswConstant true false pi inf time
syntax match mswFunction /\<\K\k*\ze(/

" These are keywords only at the start of a statement.
syntax match mswKeyword /\v^\s*\zs(let|param|fn|component|system|problem|data|unit|use|print|save|assert|var|minimize|maximize|require)>(\s*[:=])@!/
syntax match mswKeyword /\v<(component|system)\ze\s*\{/

syntax match mswNumber /\v(<\d[0-9_]*(\.\d[0-9_]*)?|\.@1<!\.\d[0-9_]*)([eE][-+]?\d+)?\%?/ nextgroup=mswUnit skipwhite
syntax match mswListEnd /]/ nextgroup=mswUnit skipwhite
syntax match mswUnit /\v((of|as|and|or|if|then|else|for|in|from|to)>)@!\K\k*(\^-?\d+)?/ contained nextgroup=mswUnit skipwhite

syntax region mswText start=/"/ end=/"\|$/ contains=mswEscape,mswHole
syntax match mswEscape /\\["\\{}n]/ contained
syntax region mswHole matchgroup=mswEscape start=/{/ end=/}\|$/ contained contains=TOP
syntax match mswComment /#.*/ contains=@Spell

highlight default link mswKeyword Keyword
highlight default link mswConstant Constant
highlight default link mswFunction Function
highlight default link mswNumber Number
highlight default link mswUnit Type
highlight default link mswText String
highlight default link mswEscape SpecialChar
highlight default link mswComment Comment
