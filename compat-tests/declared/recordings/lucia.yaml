version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error: Incorrect username or password
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 302
          headers:
            Location: /
            Vary: Accept
          cookies:
            auth_session:
              httponly: true
              max-age: 2592000
              path: /
              samesite: Lax
              value: {$is: string, $save: auth_session_1} # seen: {"alphabet":"lower_alphanumeric","length":40}
          text: ""
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Cookie: auth_session={{auth_session_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            session:
              expiresAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":2592000,"decimals":3}
              fresh: false
              id: {$same: auth_session_1}
              userId: {$is: string, $save: userid_1} # seen: {"alphabet":"lower_alphanumeric","length":16}
            user:
              id: {$same: userid_1}
              username: '{{username}}'
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
        expect:
          status: 401
          headers: {}
          text: ""
      - request:
          method: POST
          path: /logout
          headers:
            Accept: application/json
            Cookie: auth_session={{auth_session_1}}
            Origin: '{{origin}}'
        expect:
          status: 302
          headers:
            Location: /login
            Vary: Accept
          cookies:
            auth_session:
              httponly: true
              max-age: 0
              path: /
              samesite: Lax
              value: ""
          text: ""
