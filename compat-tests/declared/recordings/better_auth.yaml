version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /api/auth/sign-in/username
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json
          body:
            code: INVALID_USERNAME_OR_PASSWORD
            message: Invalid username or password
      - request:
          method: POST
          path: /api/auth/sign-in/username
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Access-Control-Expose-Headers: set-auth-token
            Content-Type: application/json
            Set-Auth-Token: {$is: string, $save: set_auth_token_1} # seen: {"alphabet":"base64url","length":77,"again":"token_1"}
          cookies:
            better-auth.session_token:
              httponly: true
              max-age: 604800
              path: /
              samesite: Lax
              value: {$is: string, $save: value_1} # seen: {"alphabet":"base64url","length":85,"again":"token_1"}
          body:
            redirect: false
            token: {$is: string, $save: token_1} # seen: {"alphabet":"alphanumeric","length":32}
            user:
              banned: false
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              displayUsername: '{{username}}'
              email: '{{email}}'
              emailVerified: true
              id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":32}
              name: {$is: string}
              role: admin
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              username: '{{username}}'
      - request:
          method: GET
          path: /api/auth/get-session
          headers:
            Accept: application/json
            Authorization: Bearer {{set_auth_token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json
          body:
            session:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
              expiresAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":604800,"decimals":3}
              id: {$is: string, $save: session_1} # seen: {"alphabet":"alphanumeric","length":32}
              ipAddress: ""
              token: {$is: string, $save: token_2} # seen: {"alphabet":"alphanumeric","length":32,"again":"token_1"}
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
              userAgent: Mozilla/5.0 (X11; Linux) Firefox/128.0
              userId: {$is: string, $save: userid_1} # seen: {"alphabet":"alphanumeric","length":32,"again":"id_1"}
            user:
              banned: false
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              displayUsername: '{{username}}'
              email: '{{email}}'
              emailVerified: true
              id: {$same: userid_1}
              name: {$is: string}
              role: admin
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              username: '{{username}}'
      - request:
          method: GET
          path: /api/auth/get-session
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json
          body: null
      - request:
          method: POST
          path: /api/auth/sign-out
          headers:
            Accept: application/json
            Authorization: Bearer {{set_auth_token_1}}
            Content-Type: application/json
            Origin: '{{origin}}'
          json: {}
        expect:
          status: 200
          headers:
            Content-Type: application/json
          cookies:
            better-auth.dont_remember:
              httponly: true
              max-age: 0
              path: /
              samesite: Lax
              value: ""
            better-auth.session_data:
              httponly: true
              max-age: 0
              path: /
              samesite: Lax
              value: ""
            better-auth.session_token:
              httponly: true
              max-age: 0
              path: /
              samesite: Lax
              value: ""
          body:
            success: true
