version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /parse/login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 404
          headers:
            Access-Control-Allow-Headers: X-Parse-Master-Key, X-Parse-REST-API-Key, X-Parse-Javascript-Key, X-Parse-Application-Id, X-Parse-Client-Version, X-Parse-Session-Token, X-Requested-With, X-Parse-Revocable-Session, X-Parse-Request-Id, Content-Type, Pragma, Cache-Control
            Access-Control-Allow-Methods: GET,PUT,POST,DELETE,OPTIONS
            Access-Control-Allow-Origin: '*'
            Access-Control-Expose-Headers: X-Parse-Job-Status-Id, X-Parse-Push-Status-Id
            Content-Type: application/json; charset=utf-8
          body:
            code: 101
            error: Invalid username/password.
      - request:
          method: POST
          path: /parse/login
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
            Access-Control-Allow-Headers: X-Parse-Master-Key, X-Parse-REST-API-Key, X-Parse-Javascript-Key, X-Parse-Application-Id, X-Parse-Client-Version, X-Parse-Session-Token, X-Requested-With, X-Parse-Revocable-Session, X-Parse-Request-Id, Content-Type, Pragma, Cache-Control
            Access-Control-Allow-Methods: GET,PUT,POST,DELETE,OPTIONS
            Access-Control-Allow-Origin: '*'
            Access-Control-Expose-Headers: X-Parse-Job-Status-Id, X-Parse-Push-Status-Id
            Content-Type: application/json; charset=utf-8
          body:
            ACL:
              5ygECimr55:
                read: true
                write: true
            createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{email}}'
            objectId: {$is: string}
            phone: {$is: string}
            sessionToken: {$is: string, $save: sessiontoken_1} # seen: {"prefix":"r:","alphabet":"hex","length":32}
            updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            username: '{{username}}'
      - request:
          method: GET
          path: /parse/users/me
          headers:
            Accept: application/json
            X-Parse-Session-Token: '{{sessiontoken_1}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: X-Parse-Master-Key, X-Parse-REST-API-Key, X-Parse-Javascript-Key, X-Parse-Application-Id, X-Parse-Client-Version, X-Parse-Session-Token, X-Requested-With, X-Parse-Revocable-Session, X-Parse-Request-Id, Content-Type, Pragma, Cache-Control
            Access-Control-Allow-Methods: GET,PUT,POST,DELETE,OPTIONS
            Access-Control-Allow-Origin: '*'
            Access-Control-Expose-Headers: X-Parse-Job-Status-Id, X-Parse-Push-Status-Id
            Content-Type: application/json; charset=utf-8
          body:
            ACL:
              5ygECimr55:
                read: true
                write: true
            __type: Object
            className: _User
            createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{email}}'
            objectId: {$is: string}
            phone: {$is: string}
            sessionToken: {$same: sessiontoken_1}
            updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            username: '{{username}}'
      - request:
          method: GET
          path: /parse/users/me
          headers:
            Accept: application/json
        expect:
          status: 400
          headers:
            Access-Control-Allow-Headers: X-Parse-Master-Key, X-Parse-REST-API-Key, X-Parse-Javascript-Key, X-Parse-Application-Id, X-Parse-Client-Version, X-Parse-Session-Token, X-Requested-With, X-Parse-Revocable-Session, X-Parse-Request-Id, Content-Type, Pragma, Cache-Control
            Access-Control-Allow-Methods: GET,PUT,POST,DELETE,OPTIONS
            Access-Control-Allow-Origin: '*'
            Access-Control-Expose-Headers: X-Parse-Job-Status-Id, X-Parse-Push-Status-Id
            Content-Type: application/json; charset=utf-8
          body:
            code: 209
            error: Invalid session token
      - request:
          method: POST
          path: /parse/logout
          headers:
            Accept: application/json
            Origin: '{{origin}}'
            X-Parse-Session-Token: '{{sessiontoken_1}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: X-Parse-Master-Key, X-Parse-REST-API-Key, X-Parse-Javascript-Key, X-Parse-Application-Id, X-Parse-Client-Version, X-Parse-Session-Token, X-Requested-With, X-Parse-Revocable-Session, X-Parse-Request-Id, Content-Type, Pragma, Cache-Control
            Access-Control-Allow-Methods: GET,PUT,POST,DELETE,OPTIONS
            Access-Control-Allow-Origin: '*'
            Access-Control-Expose-Headers: X-Parse-Job-Status-Id, X-Parse-Push-Status-Id
            Content-Type: application/json; charset=utf-8
          body: {}
