version: 1
scenarios:
  - name: passport_session
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 401
          headers: {}
          cookies:
            connect.sid:
              expires: {$is: timestamp} # seen: {"in":86400}
              httponly: true
              path: /
              value: {$is: string, $save: connect_sid_1} # seen: {"alphabet":"base64url","length":84}
          text: Unauthorized
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/json
            Cookie: connect.sid={{connect_sid_1}}
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          cookies:
            connect.sid:
              expires: {$is: timestamp} # seen: {"in":86400}
              httponly: true
              path: /
              value: {$is: string, $save: connect_sid_2} # seen: {"alphabet":"base64url","length":82}
          body:
            user:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
              email: '{{email}}'
              id: {$is: integer}
              name: {$is: string}
              phone: {$is: string}
              role: admin
              username: '{{username}}'
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Cookie: connect.sid={{connect_sid_2}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
            name: {$is: string}
            phone: {$is: string}
            role: admin
            username: '{{username}}'
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          cookies:
            connect.sid:
              expires: {$is: timestamp} # seen: {"in":86400}
              httponly: true
              path: /
              value: {$is: string, $save: connect_sid_3} # seen: {"alphabet":"base64url","length":80}
          body:
            error: not logged in
      - request:
          method: POST
          path: /logout
          headers:
            Accept: application/json
            Cookie: connect.sid={{connect_sid_2}}
        expect:
          status: 204
          headers: {}
          cookies:
            connect.sid:
              expires: {$is: timestamp} # seen: {"in":86400}
              httponly: true
              path: /
              value: {$is: string, $save: connect_sid_4} # seen: {"alphabet":"base64url","length":82}
          text: ""
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Cookie: connect.sid={{connect_sid_4}}
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error: not logged in
