version: 1
dialect: loopback3
scenarios:
  - name: loopback3
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2.{{run}}@example.com
    steps:
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: LOGIN_FAILED
              message: login failed
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            email: '{{unknown_name_2}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: LOGIN_FAILED
              message: login failed
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: USERNAME_EMAIL_REQUIRED
              message: username or email is required
              name: Error
              statusCode: 400
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer, $save: user_id_1}
      - request:
          method: POST
          path: /api/users/login
          query:
            include: user
          headers:
            Content-Type: application/x-www-form-urlencoded
          form:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_2} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            user:
              email: '{{email}}'
              id: {$is: integer}
              username: '{{username}}'
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_3} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{outside_token_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_3}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{email}}'
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            X-Access-Token: '{{id_3}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{email}}'
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: Bearer {{base64:{{id_3}}}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{email}}'
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /api/Users/me
          query:
            access_token: '{{id_3}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{email}}'
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /api/Users/999999
          query:
            access_token: '{{id_3}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/logout
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              message: accessToken is required to logout
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/logout
          query:
            access_token: '{{id_3}}'
        expect:
          status: 204
          headers:
            Content-Type: application/json; charset=utf-8
          text: ""
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_3}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
